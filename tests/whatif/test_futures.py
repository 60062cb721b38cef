"""What a stress test draws."""

from dataclasses import replace
from statistics import correlation, fmean, stdev

import pytest

from lotsched_data.scenarios.futures import future
from lotsched_data.schema.settings import Uncertainty
from lotsched_model import Demand, Line, Material, Offer, Problem, Product, Routing, Supplier

PROBLEM = Problem(
    weeks=2,
    products=(Product("bun", 5),),
    lines=(Line("oven", 100),),
    routings=(Routing("bun", "oven", 1),),
    demand=(Demand("bun", 0, 50, 100), Demand("bun", 1, 100, 100)),
    materials=(Material("flour"),),
    suppliers=(Supplier("mill"), Supplier("farm")),
    offers=(Offer("mill", "flour", 2, 0.04), Offer("farm", "flour", 4, 0.8)),
)


def test_draws_have_the_given_means_and_spreads():
    spread = Uncertainty(demand=0.4, purchase_price=0.1, defect_rate=0.25)
    futures = [future(PROBLEM, spread, 1, sample) for sample in range(3000)]
    first, second = ([f.demand[week].max_quantity for f in futures] for week in (0, 1))
    for draws, mean, variation in (
        (first, 100, 0.4),
        ([f.offers[0].price for f in futures], 2, 0.1),
        ([f.offers[0].defect_rate for f in futures], 0.04, 0.25),
    ):
        assert fmean(draws) == pytest.approx(mean, rel=4 * variation / 3000**0.5)
        assert stdev(draws) == pytest.approx(variation * mean, rel=0.08)
    assert abs(correlation(first, second)) < 0.07
    assert all(f.demand[0].max_quantity == 2 * f.demand[0].min_quantity for f in futures)
    assert all(f.offers[1].price == 2 * f.offers[0].price for f in futures)
    assert max(f.offers[1].defect_rate for f in futures) == 0.95


def test_no_spread_draws_the_problem_itself():
    assert future(PROBLEM, Uncertainty(demand=0, purchase_price=0, defect_rate=0), 7, 3) == PROBLEM


def test_a_draw_depends_on_its_seed_and_number_and_not_on_other_rows():
    drawn = future(PROBLEM, Uncertainty(), 7, 3)
    fewer = replace(PROBLEM, demand=PROBLEM.demand[1:], offers=PROBLEM.offers[::-1])
    again = future(fewer, Uncertainty(), 7, 3)
    assert (again.demand, again.offers) == (drawn.demand[1:], drawn.offers[::-1])
    assert drawn not in (future(PROBLEM, Uncertainty(), 8, 3), future(PROBLEM, Uncertainty(), 7, 4))
