"""With `level_load`, the horizon builds ahead wherever that is cheaper than what comes later."""

from dataclasses import replace

import pytest

from lotsched_model import (
    Discount,
    Line,
    LineWeek,
    Material,
    Offer,
    Product,
    Routing,
    Stock,
    Supplier,
    audit,
)
from tests.model.plants import (
    about,
    bought,
    buying_plant,
    by_week,
    family_plant,
    kept,
    made,
    planned,
    plant,
    solved_with,
    wanted,
)

LEVELLED = {"weeks": 4, "lookahead_weeks": 22, "level_load": True}
# The line makes 120 a week, and 60 more in overtime. Week 4 is 50 above its regular time.
PEAK = wanted(100, 100, 100, 100, 170, 100)


def peaked(overtime_cost, **terms):
    lines = [Line("L", 120, overtime_minutes=60, overtime_cost=overtime_cost)]
    tables = {"lines": lines, "products": [Product("P", 10, holding_cost=1)]}
    return plant(PEAK, **(LEVELLED | tables | terms))


def test_it_builds_for_as_many_weeks_as_holding_costs_less_than_overtime():
    # A unit from week 3 is held for 1, from week 2 for 2, and from week 1 for 3.
    plan = planned(peaked(2.5))
    assert made(plan) == about([100, 100, 120, 120])
    assert by_week(plan, plan.lots, "for_later") == about([0, 0, 0, 40])
    assert plan.profit == about(4000 - 20 - 40)
    assert [x.overtime_minutes for x in plan.lookahead.loads] == about([10, 0])


def test_without_it_or_with_cheap_overtime_the_peak_is_left_to_overtime():
    for problem in (peaked(2.5, level_load=False), peaked(0.5)):
        assert made(planned(problem)) == about([100] * 4)


def test_of_two_products_it_holds_the_one_that_is_cheaper_to_hold_for_its_minutes():
    plan = planned(
        plant(
            [*wanted(50, 50, 50, 50, 65), *wanted(50, 50, 50, 50, 65, product="Q")],
            **LEVELLED,
            lines=[Line("L", 120, overtime_minutes=60, overtime_cost=5)],
            products=[Product("P", 10, holding_cost=2), Product("Q", 30, holding_cost=1)],
            routings=[Routing("P", "L", 1, unit_cost=1), Routing("Q", "L", 1, unit_cost=9)],
        )
    )
    assert {x.item: x.closing for x in plan.stock if x.week == 3} == about({"P": 0, "Q": 10})


def test_what_costs_nothing_to_hold_is_still_built_no_more_and_as_late_as_it_can_be():
    plan = planned(peaked(2.5, products=[Product("P", 10)]))
    assert made(plan) == about([100, 110, 120, 120])


def test_what_later_weeks_cannot_do_is_still_built_whatever_it_costs():
    products = [Product("P", 10, holding_cost=20)]
    plan = planned(peaked(0, calendar=[LineWeek("L", 4, 0)], products=products))
    assert plan.stock[-1].closing == about(170)
    assert plan.lookahead.shortfalls == ()


def test_a_lot_goes_on_past_the_horizon_where_that_saves_a_setup():
    # Two lots of 500 hold 2,000 unit-weeks for 0.3 each. Three would hold 1,200, and save only 240.
    lumpy = {
        "routings": [Routing("P", "L", 1, unit_cost=2, setup_cost=400)],
        "lines": [Line("L", 900)],
        "products": [Product("P", 10, holding_cost=0.3)],
    }
    plan = planned(plant(wanted(*[100] * 10), **LEVELLED, **lumpy))
    assert made(plan) == about([500, 0, 0, 0])
    assert plan.total_profit == about(10_000 - 2_000 - 800 - 600)


def test_a_buffer_that_later_weeks_cannot_fill_is_built_with_the_peak():
    products = [Product("P", 10, holding_cost=0.1, forecast_error=0.1)]
    plan = planned(peaked(9, products=products, lines=[Line("L", 150)]))
    # Week 4 makes at most 150 of its 170, and wants over two deviations of 24 in hand.
    assert plan.stock[-1].closing > 20 + 48


def test_what_a_least_lot_leaves_over_is_not_taken_for_a_loss():
    # 50 a week: line L makes at least 300 at 2 each, and line M any number at 2.5.
    tables = {
        "lines": [Line("L", 900), Line("M", 900)],
        "products": [Product("P", 10, holding_cost=0.01)],
        "routings": [Routing("P", "L", 1, unit_cost=2, min_lot=300), Routing("P", "M", 1, 2.5)],
    }
    problem = plant(wanted(*[50] * 8), **LEVELLED, **tables)
    assert [(x.line, x.quantity) for x in planned(problem).lots] == [("L", 300)]
    assert {x.line for x in planned(replace(problem, level_load=False)).lots} == {"M"}


def bought_for_the_peak(**tables):
    lines = [Line("L", 120, overtime_minutes=60, overtime_cost=2.5)]
    own = {"lines": lines, "products": [Product("P", 10, holding_cost=1)]}
    own["materials"] = [Material("R", holding_cost=0.01)]
    return planned(buying_plant(PEAK, **LEVELLED, **own, **tables))


def test_a_price_break_alone_does_not_fill_the_store():
    plan = bought_for_the_peak(offers=[Offer("S", "R", 2)], discounts=[Discount("S", 1, 0.2)])
    assert bought(plan) == about([100, 100, 120, 120])


def test_an_order_for_later_weeks_still_comes_as_late_as_it_can_from_the_cheap_supplier():
    plan = bought_for_the_peak(
        suppliers=[Supplier("S", lead_weeks=2), Supplier("quick", lead_weeks=1)],
        offers=[Offer("S", "R", 2), Offer("quick", "R", 3)],
        stock=[Stock("R", 200)],
    )
    assert {x.supplier for x in plan.purchases} == {"S"}
    assert bought(plan)[:2] == about([120, 120])


@pytest.mark.parametrize(("shelf", "lots"), [(3, [120, 120]), (1, [120, 120]), (0, [100, 100])])
def test_what_perishes_is_levelled_as_far_as_it_keeps(shelf, lots):
    plan = planned(peaked(2.5, products=[Product("P", 10, holding_cost=1, shelf_weeks=shelf)]))
    assert made(plan) == about([100, 100, *lots])


def test_a_plant_too_large_to_price_is_levelled_by_its_master_schedule():
    plan = solved_with(peaked(2.5), priced_rows=0, rough_rows=0)
    assert (made(plan), plan.lookahead.values) == (about([100, 100, 120, 120]), ())


def test_what_is_built_ahead_is_spread_over_the_products_that_sell_soonest():
    # The line is closed for four weeks, and each week before has time for 100 more.
    names, closed = "ABCD", [LineWeek("L", week, 0) for week in range(8, 12)]
    demand = [row for name in names for row in wanted(*[50] * 20, product=name)]
    products = [Product(x, 10, holding_cost=0.1 + k / 1000) for k, x in enumerate(names)]
    tables = {"products": products, "lines": [Line("L", 300)], "calendar": closed}
    for level_load in (True, False):
        terms = LEVELLED | tables | {"level_load": level_load}
        plan = planned(family_plant(demand, names, **terms))
        assert [kept(plan, name)[-1] for name in names] == about([100] * 4)


def test_the_audit_checks_what_is_left_for_later():
    plan = planned(problem := peaked(2.5))
    # Week 4 is left 130 to make, each at 2.5 of overtime less half a week's holding.
    assert [(x.component, x.amount) for x in plan.steering] == [
        ("left_for_later", pytest.approx(260, abs=0.5))
    ]
    assert [v.rule for v in audit(problem, replace(plan, steering=()))] == ["steering"]
