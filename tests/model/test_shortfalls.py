"""When not everything fits: what gives way first, and the cause that is named."""

import pytest

from lotsched_model.errors import FirmLotError
from lotsched_model.problem import (
    Backlog,
    FirmLot,
    Line,
    LineWeek,
    Material,
    Offer,
    Product,
    Receipt,
    Routing,
    Stock,
    StorageWeek,
    Supplier,
)
from tests.model.plants import (
    about,
    bought,
    buying_plant,
    family_plant,
    made,
    planned,
    plant,
    short,
    wanted,
)

BIG_LOTS = [Routing("P", "L", 1, min_lot=50)]
SMALL_STORE = [Product("P", 10, storage_capacity=10)]


def tight(most):
    """The line and the supplier each stop at `most`, so that more of either alone is no help."""
    return {"lines": [Line("L", most)], "suppliers": [Supplier("S", capacity=most)]}


@pytest.mark.parametrize(
    ("cause", "tables", "missing"),
    [
        ("no_routing", {"routings": []}, 30),
        ("no_supplier", {"offers": []}, 30),
        ("lead_time", {"suppliers": [Supplier("S", lead_weeks=1)]}, 30),
        ("line_capacity", {"lines": [Line("L", 20)]}, 10),
        ("supplier_capacity", {"suppliers": [Supplier("S", capacity=20)]}, 10),
        # A smaller lot would help too, but storage comes first in the order.
        ("storage", {"products": SMALL_STORE, "routings": BIG_LOTS}, 30),
        ("lot_size", {"routings": BIG_LOTS} | tight(40), 30),
        ("several", tight(20), 10),
    ],
)
def test_the_cause_is_the_first_limit_whose_removal_helps(cause, tables, missing):
    plan = planned(buying_plant(wanted(30), **tables))
    assert short(plan) == [("P", 0, "demand", missing, cause)]


def test_each_shortfall_has_its_own_cause():
    demand = wanted(130, product="A") + wanted(5, product="B")
    assert short(planned(family_plant(demand, routings=[Routing("A", "L", 1)]))) == [
        ("A", 0, "demand", 30, "line_capacity"),
        ("B", 0, "demand", 5, "no_routing"),
    ]


def test_unmet_demand_is_lost_and_earns_nothing():
    plan = planned(plant(wanted(130, 10)))
    assert (made(plan), plan.profit) == (about([100, 10]), about(1100))


def test_least_demand_is_met_whatever_it_costs():
    plan = planned(plant(wanted(1), routings=[Routing("P", "L", 1, setup_cost=1e9)]))
    assert (plan.shortfalls, plan.profit) == ((), about(10 - 1e9))


def test_the_demand_that_is_dearest_by_price_is_met_first():
    # B is priced higher, so it is met in full, although A has the better margin.
    plan = planned(
        family_plant(
            wanted(80, product="A") + wanted(80, product="B"),
            products=[Product("A", 10), Product("B", 11)],
            routings=[Routing("A", "L", 1), Routing("B", "L", 1, unit_cost=9)],
        )
    )
    assert short(plan) == [("A", 0, "demand", 60, "line_capacity")]
    assert plan.profit == about(20 * 10 + 80 * 2)


def test_demand_with_no_price_counts_by_units():
    # A minute makes two B or one A: 40 minutes meet all of B, and 60 are left for A.
    plan = planned(
        family_plant(
            wanted(80, product="A") + wanted(80, product="B"),
            products=[Product("A", 0), Product("B", 0)],
            routings=[Routing("A", "L", 1), Routing("B", "L", 0.5, unit_cost=9)],
        )
    )
    assert short(plan) == [("A", 0, "demand", 20, "line_capacity")]


def test_least_demand_comes_before_safety_stock():
    plan = planned(plant(wanted(90), products=[Product("P", 10, safety_stock=25)]))
    assert short(plan) == [("P", 0, "safety_stock", 15, "line_capacity")]


def test_safety_stock_comes_before_profit():
    plan = planned(plant(wanted((0, 200)), products=[Product("P", 10, safety_stock=25)]))
    assert (plan.shortfalls, plan.profit) == ((), about(750))


def test_backlog_counts_against_safety_stock():
    # All 120 are accepted and 20 of them wait, so the floor of 5 is missed by 25.
    product = Product("P", 10, service_level=0.5, safety_stock=5)
    plan = planned(plant(wanted(120, 0), products=[product]))
    assert short(plan) == [("P", 0, "safety_stock", 25, "line_capacity")]


def test_late_opening_backlog_stays_owed_and_is_reported_once():
    # 100 a week leave 150 and then 50 owed, at 2 each a week.
    product = Product("P", 10, backlog_cost=2)
    plan = planned(plant(wanted(0, 0, 0), products=[product], backlog=[Backlog("P", 250)]))
    assert short(plan) == [("P", 0, "demand", 150, "line_capacity")]
    assert [sale.backlog for sale in plan.sales] == about([150, 50, 0])
    assert plan.profit == about(-400)


def test_opening_backlog_that_can_never_be_made_rolls_on():
    product = Product("P", 10, backlog_cost=2)
    plan = planned(plant(wanted(0, 0), products=[product], routings=[], backlog=[Backlog("P", 7)]))
    assert short(plan) == [("P", 0, "demand", 7, "no_routing")]
    assert plan.profit == about(-28)


def test_a_count_above_the_store_s_capacity_is_reported_until_it_is_sold():
    # 40 of space hold 20 units. The count of 70 falls to 45 and then to 20.
    product = Product("P", 10, space=2, storage_capacity=40)
    plan = planned(plant(wanted(25, 25), products=[product], stock=[Stock("P", 70)]))
    assert short(plan) == [("P", 0, "storage", 25, "opening_stock")]


def test_no_unwanted_product_is_made_to_empty_an_overfull_store():
    materials = [Material("R", holding_cost=0.5, storage_capacity=50)]
    plan = planned(buying_plant(wanted(10), materials=materials, receipts=[Receipt("R", 0, 100)]))
    assert made(plan) == about([10])
    assert short(plan) == [("R", 0, "storage", 40, "opening_stock")]


def test_an_overfull_store_is_not_topped_up():
    # Making ahead for the closed week would pay, but 30 are left in a store for 20.
    plan = planned(
        plant(
            wanted(40, (0, 100)),
            products=[Product("P", 10, storage_capacity=20)],
            calendar=[LineWeek("L", 1, 0)],
            stock=[Stock("P", 70)],
        )
    )
    assert (plan.lots, plan.profit) == ((), about(700))


def test_an_overflow_is_not_made_up_just_because_product_is_cheaper_to_hold():
    plan = planned(
        buying_plant(
            wanted(10),
            products=[Product("P", 10)],
            materials=[Material("R", holding_cost=0.5, storage_capacity=50)],
            receipts=[Receipt("R", 0, 100)],
        )
    )
    assert made(plan) == about([10])


def test_a_store_that_has_drained_takes_no_more_than_its_capacity():
    # One order for all 80 would save 100, but 40 do not fit once the count is used up.
    plan = planned(
        buying_plant(
            wanted(100, 40, 40),
            products=[Product("P", 10, storage_capacity=0)],
            materials=[Material("R", storage_capacity=10)],
            suppliers=[Supplier("S", order_cost=100)],
            offers=[Offer("S", "R", 2)],
            stock=[Stock("R", 100)],
        )
    )
    assert bought(plan) == about([0, 40, 40])


def test_stock_left_over_under_zero_closing_stock_is_reported():
    plan = planned(plant(wanted(10, 10), stock=[Stock("P", 50)], closing_stock="zero"))
    assert short(plan) == [("P", 1, "storage", 30, "opening_stock")]


def test_a_firm_lot_that_would_overfill_a_store_is_refused():
    products = [Product("P", 10, storage_capacity=20)]
    with pytest.raises(FirmLotError, match="line L in week 0"):
        planned(plant(wanted(10), products=products, firm_lots=[FirmLot("P", "L", 0, 60)]))


def test_safety_stock_is_kept_until_a_shrinking_store_has_no_room_for_it():
    # 20 R are bought at 2 and held at 0.5, and then made into P, held at 1.
    materials = [Material("R", holding_cost=0.5, safety_stock=20)]
    plan = planned(
        buying_plant(wanted(0, 0), materials=materials, storage=[StorageWeek("R", 1, 0)])
    )
    assert short(plan) == [("R", 1, "safety_stock", 20, "storage")]
    assert plan.profit == about(-40 - 10 - 20)


def test_a_later_overflow_does_not_stand_in_the_way_of_least_demand():
    # The least order of 70 R cannot be kept, so it all becomes P, although only 30 are wanted.
    plan = planned(
        buying_plant(
            wanted(30, 0),
            materials=[Material("R", storage_capacity=0)],
            offers=[Offer("S", "R", 2, min_order=70)],
            receipts=[Receipt("R", 1, 45)],
        )
    )
    assert made(plan) == about([70, 0])
    assert short(plan) == [("R", 1, "storage", 45, "opening_stock")]
