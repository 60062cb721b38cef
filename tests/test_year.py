"""The year in use keeps true books, and both planners give it weeks that can be run."""

from dataclasses import replace

import pytest

from benchmarks.year.books import Books, Week
from benchmarks.year.loop import lived
from benchmarks.year.mrp import Rule
from benchmarks.year.ours import Terms
from benchmarks.year.world import World
from lotsched_model import Carrier, Offer, Product, Routing, Stock, Supplier
from tests.model.plants import buying_plant, wanted

PLANT = buying_plant(
    wanted(0),
    products=[Product("P", 10, holding_cost=1)],
    routings=[Routing("P", "L", 1, unit_cost=1, setup_cost=5, lot_multiple=10)],
    suppliers=[Supplier("S", order_cost=3, lead_weeks=1)],
    offers=[Offer("S", "R", 2, order_multiple=5)],
    carriers=[Carrier("truck", 20, 7)],
    stock=[Stock("R", 30)],
)
FIRST = Week({("P", "L"): 30}, {"L": ["P"]}, {("S", "R"): 25}, {("P", "L"): 30})


def books():
    return Books(World(PLANT, {}, {"P": [20, 40]}))


def test_two_weeks_worked_out_on_paper():
    kept = books()
    kept.run(FIRST)
    kept.run(Week({("P", "L"): 10}, {"L": ["P"]}, {}, {}))
    # 40 sold; an order of 50 + 3 + 14; lots of 35 and 15; holding 10 + 7.5; stock down by 30.
    result = kept.result()
    assert (result.profit, result.fill_rate, result.moved) == (
        400 - 67 - 50 - 17.5 - 30,
        40 / 60,
        1,
    )


@pytest.mark.parametrize("lots", [40, 25])
def test_a_week_without_its_material_or_off_its_batch_is_refused(lots):
    with pytest.raises(ValueError, match="cannot be run"):
        books().run(replace(FIRST, lots={("P", "L"): lots}))


@pytest.mark.parametrize("planner", [Rule(), Terms(time_limit=0.3)])
def test_each_planner_serves_a_few_weeks(planner):
    assert lived(8, 3, 0, 0, planner).fill_rate > 0.9
