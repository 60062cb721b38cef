"""Shelf life, shared limits, buying terms and by-products, with answers worked out on paper."""

from dataclasses import replace

import pytest

from lotsched_model import (
    Byproduct,
    LineWeek,
    Offer,
    Product,
    Resource,
    ResourceUse,
    Routing,
    Stock,
    Store,
    Supplier,
    SupplierWeek,
    audit,
)
from lotsched_model.problem import Line
from tests.model.plants import (
    about,
    bought,
    buying_plant,
    by_week,
    kept,
    made,
    planned,
    plant,
    wanted,
)


def perishing(weeks, **terms):
    return [Product("P", 10, holding_cost=1, shelf_weeks=weeks, **terms)]


def why(plan):
    return [
        (row.item, row.week, row.quantity, row.cause, row.bottleneck) for row in plan.shortfalls
    ]


def test_the_oldest_goes_first_even_where_the_newest_would_save_holding():
    counts = [Stock("P", 10, expires=0), Stock("P", 10, expires=1)]
    plan = planned(plant(wanted(4, 0), products=perishing(3, waste_cost=2), stock=counts))
    assert by_week(plan, plan.stock, "expired") == [6, 10]
    assert (kept(plan, "P"), plan.profit) == ([10, 0], about(40 - 2 * 16 - 10))


def test_a_closed_week_beyond_the_shelf_life_is_blamed_on_it():
    closed = [LineWeek("L", 1, 0), LineWeek("L", 2, 0)]
    plan = planned(plant(wanted(10, 10, 10), products=perishing(1), calendar=closed))
    assert made(plan) == [20, 0, 0]
    assert [row[:3] for row in why(plan)] == [("P", 2, 10)]
    assert why(plan)[0][3] in ("shelf_life", "line_capacity")


@pytest.mark.parametrize(("shelf_weeks", "early"), [(1, 0), (2, 30)])
def test_the_look_ahead_builds_only_what_will_keep(shelf_weeks, early):
    # Only the first week is open, and the one demand is two weeks later.
    closed = [LineWeek("L", 1, 0), LineWeek("L", 2, 0)]
    tables = {"weeks": 1, "lookahead_weeks": 2, "calendar": closed}
    plan = planned(plant(wanted(0, 0, 30), products=perishing(shelf_weeks), **tables))
    assert made(plan) == [early]


def two_lines(demand, **tables):
    """A at 10 on L, and B at 6 on M."""
    return plant(
        wanted(demand, product="A") + wanted(demand, product="B"),
        products=[Product("A", 10), Product("B", 6)],
        lines=[Line("L", 100), Line("M", 100)],
        routings=[Routing("A", "L", 1), Routing("B", "M", 1)],
        **tables,
    )


CREW = {"resources": [Resource("Crew", 200)], "resource_use": [ResourceUse("Crew", crew=2)]}


def test_a_crew_goes_to_the_dearer_product_and_has_a_worth():
    plan = planned(two_lines((0, 80), **CREW), shadow_prices=True)
    assert (made(plan, product="A"), made(plan, product="B")) == ([80], [20])
    # A crew minute is half a minute of M, which makes half a B.
    assert [(x.kind, x.name, x.worth) for x in plan.limits] == [("resource", "Crew", about(3))]


def test_a_short_crew_is_named_as_the_cause():
    assert why(planned(two_lines(80, **CREW))) == [("B", 0, 60, "resource_capacity", "Crew")]


def test_the_most_specific_use_counts():
    uses = [ResourceUse("Crew", crew=2), ResourceUse("Crew", product="B", crew=0, unit_minutes=4)]
    plan = planned(two_lines((0, 80), **CREW | {"resource_use": uses}))
    assert made(plan, product="B") == [(200 - 160) / 4]


def stored(**tables):
    products = [Product("P", 10, holding_cost=1, store="Cold", space=2)]
    closed = [LineWeek("L", 1, 0)]
    return plant(wanted(0, (0, 50)), products=products, calendar=closed, **tables)


def test_a_shared_store_limits_what_is_built_ahead():
    plan = planned(stored(stores=[Store("Cold", 40)]), shadow_prices=True)
    assert kept(plan, "P") == [20, 0]
    assert [(x.name, x.worth) for x in plan.limits if x.kind == "store"] == [("Cold", about(4.5))]


def test_the_plan_buys_ahead_of_a_supplier_s_holiday():
    plan = planned(buying_plant(wanted(10, 10), supplier_calendar=[SupplierWeek("S", 1, 0)]))
    assert (bought(plan), plan.profit) == ([20, 0], about(200 - 40 - 5))


def test_a_product_is_made_for_its_by_product_alone():
    problem = plant(
        wanted((0, 10), product="Whey"),
        products=[Product("P", 0, holding_cost=1), Product("Whey", 10)],
        byproducts=[Byproduct("P", "Whey", 0.25)],
    )
    plan = planned(problem)
    assert (made(plan), plan.profit) == ([40], about(100 - 40))


def test_goods_for_resale_need_no_routing():
    problem = buying_plant(
        wanted(10) + wanted(5, product="Q"),
        products=[Product("P", 10), Product("Q", 7)],
        offers=[Offer("S", "R", 2), Offer("S", "Q", 4)],
    )
    assert planned(problem).profit == about(10 * 8 + 5 * 3)


ONE_LOT = plant(wanted(10, 10, 10), routings=[Routing("P", "L", 1, setup_cost=50)])
STRICTER = {
    "shelf_life": (ONE_LOT, {"products": tuple(perishing(1))}),
    "store": (stored(stores=[Store("Cold", 100)]), {"stores": (Store("Cold", 99),)}),
    "resource_time": (two_lines(50, **CREW), {"resources": (Resource("Crew", 199),)}),
    "min_order_value": (
        buying_plant(wanted(10)),
        {"suppliers": (Supplier("S", min_order_value=21),)},
    ),
}


@pytest.mark.parametrize("rule", STRICTER)
def test_the_audit_rejects_the_plan_of_a_looser_plant(rule):
    problem, stricter = STRICTER[rule]
    assert rule in {v.rule for v in audit(replace(problem, **stricter), planned(problem))}
