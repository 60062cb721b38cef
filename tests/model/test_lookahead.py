"""The horizon does what later weeks cannot do for themselves: no more, and as late as it can."""

import pytest

from lotsched_model import (
    Demand,
    FirmLot,
    Ingredient,
    Line,
    LineWeek,
    Material,
    Offer,
    Order,
    ProblemError,
    Product,
    Receipt,
    Routing,
    Stock,
    Supplier,
)
from tests.model.plants import (
    about,
    bought,
    buying_plant,
    by_week,
    family_plant,
    made,
    planned,
    plant,
    short,
    solved_with,
    wanted,
)

AHEAD = {"weeks": 4, "lookahead_weeks": 22}
STEADY = wanted(*[100] * 8)
SHUTDOWN = [LineWeek("L", 4, 0)]
AS_LARGE = {"rough_rows": 0, "whole_slots": 0}


def later_short(plan):
    return short(plan.lookahead)


def test_a_plant_that_needs_nothing_gets_the_plan_of_its_horizon():
    lumpy = {"routings": [Routing("P", "L", 1, setup_cost=150)], "lines": [Line("L", 900)]}
    plan, blind = planned(plant(STEADY, **AHEAD, **lumpy)), planned(plant(STEADY[:4], **lumpy))
    assert (plan.lots, plan.profit, plan.steering) == (blind.lots, blind.profit, ())
    assert plan.lookahead.targets == ()


@pytest.mark.parametrize("holding", [1, 0])
def test_it_builds_just_enough_for_a_shutdown_as_late_as_it_can(holding):
    products = [Product("P", 10, holding_cost=holding)]
    plan = planned(
        plant(STEADY, **AHEAD, lines=[Line("L", 160)], calendar=SHUTDOWN, products=products)
    )
    assert made(plan) == about([100, 100, 140, 160])
    assert by_week(plan, plan.lots, "for_later") == about([0, 0, 0, 100])
    assert (plan.profit, later_short(plan)) == (about(4000 - 140 * holding), [])


def test_what_cannot_be_built_is_published_with_its_cause():
    plan = planned(plant(STEADY, **AHEAD, lines=[Line("L", 110)], calendar=SHUTDOWN))
    assert (made(plan), short(plan)) == (about([110] * 4), [])
    assert later_short(plan) == [("P", 4, "demand", 60, "line_capacity")]
    assert [(x.capacity_minutes, x.run_minutes) for x in plan.lookahead.loads[:2]] == [
        (0, 0),
        (110, 100),
    ]


def test_later_weeks_use_their_own_overtime_first():
    demand = wanted(100, 100, 100, 100, 150)
    plan = planned(plant(demand, **AHEAD, lines=[Line("L", 120, 20, 50)]))
    assert made(plan) == about([100, 100, 100, 110])
    assert plan.lookahead.loads[0].overtime_minutes == about(20)


def test_setups_take_their_share_of_later_weeks():
    # 130 fit beside a setup of 20, so 70 of the 200 must be ready.
    routings = [Routing("P", "L", 1, setup_minutes=20)]
    demand = wanted(100, 100, 100, 100, 200)
    plan = planned(plant(demand, **AHEAD, lines=[Line("L", 150)], routings=routings))
    assert made(plan) == about([100, 110, 130, 130])


@pytest.mark.parametrize(
    ("price", "lots", "shortfalls"),
    [
        (5, [50, 50, 0], [("A", 0, "safety_stock", 10, "later_weeks")]),
        (
            99,
            [0, 100, 0],
            [("A", 0, "demand", 50, "later_weeks"), ("A", 0, "safety_stock", 10, "later_weeks")],
        ),
    ],
)
def test_demand_goes_by_its_price_then_floors_then_profit_in_any_week(price, lots, shortfalls):
    products = [Product("A", 10, safety_stock=10), Product("B", price), Product("C", 50)]
    demand = [Demand("A", 0, 50, 50), Demand("B", 1, 100, 100), Demand("C", 0, 0, 100)]
    tables = {"products": products, "calendar": [LineWeek("L", 1, 0)]}
    plan = planned(family_plant(demand, "ABC", weeks=1, lookahead_weeks=1, **tables))
    assert [made(plan, product=name)[0] for name in "ABC"] == about(lots)
    assert short(plan) == shortfalls


@pytest.mark.parametrize("params", [{}, AS_LARGE], ids=["small", "large"])
def test_a_later_order_goes_before_this_weeks_forecast(params):
    closed = [LineWeek("L", week, 0) for week in range(6)]
    tables = {"calendar": closed, "stock": [Stock("P", 130)], "orders": [Order("P", 4, 100)]}
    plan = solved_with(plant(wanted(*[25] * 8), **AHEAD, **tables), **params)
    assert by_week(plan, plan.sales, "delivered") == about([25, 5, 0, 0])
    assert [x.late for x in plan.lookahead.sales] == [0] * 4


def test_it_builds_what_is_cheapest_to_hold_and_counts_stock_that_is_there_anyway():
    products = [
        Product(name, 10, holding_cost=cost) for name, cost in zip("ABC", (2, 1, 3), strict=True)
    ]
    demand = [Demand(name, 1, 60, 60) for name in "ABC"]
    tables = {"products": products, "stock": [Stock("C", 50)]}
    plan = planned(family_plant(demand, "ABC", weeks=1, lookahead_weeks=1, **tables))
    assert [made(plan, product=name) for name in "ABC"] == [[0], [30], [0]]


def test_a_store_limits_what_is_built():
    products = [Product("P", 10, holding_cost=1, storage_capacity=30)]
    plan = planned(
        plant(STEADY, **AHEAD, lines=[Line("L", 200)], calendar=SHUTDOWN, products=products)
    )
    assert made(plan) == about([100, 100, 100, 130])
    assert [row[:4] for row in later_short(plan)] == [("P", 4, "demand", 70)]


def test_orders_that_arrive_after_the_horizon_are_placed_just_in_time():
    # Week 6 is partly on order already, and the scrap of each lot takes material too.
    tables = {
        "suppliers": [Supplier("S", lead_weeks=5)],
        "routings": [Routing("P", "L", 1, startup_scrap=10)],
        "stock": [Stock("R", 550)],
        "receipts": [Receipt("R", 6, 30)],
    }
    plan = planned(buying_plant(STEADY, **AHEAD, **tables))
    assert bought(plan) == about([110, 80, 110, 0])
    assert all(x.for_later == x.quantity for x in plan.purchases)
    assert later_short(plan) == []


def test_holding_after_the_horizon_steers_but_is_no_part_of_profit():
    # One order of 300 saves 240 of order costs, for 100 + 50 of holding.
    tables = {"suppliers": [Supplier("S", 120, lead_weeks=3)], "stock": [Stock("R", 300)]}
    plan = planned(buying_plant(wanted(*[100] * 6), weeks=3, lookahead_weeks=3, **tables))
    assert (bought(plan), plan.profit) == (about([300, 0, 0]), about(3000 - 600 - 120 - 150))
    assert plan.profit - plan.objective == about(150)


def test_a_suppliers_capacity_is_ordered_ahead_of():
    demand = wanted(0, 0, 0, 250)
    plan = planned(
        buying_plant(demand, weeks=2, lookahead_weeks=2, suppliers=[Supplier("S", capacity=100)])
    )
    assert bought(plan) == about([0, 50])


def test_what_must_ripen_longer_than_the_horizon_is_made_in_time():
    problem = plant(
        wanted(0, 0, 0, 40, 50, 60),
        weeks=2,
        lookahead_weeks=4,
        products=[Product("P", 10), Product("Cheese", 0, holding_cost=1, lead_weeks=3)],
        routings=[Routing("P", "L", 0.1), Routing("Cheese", "L", 0.1)],
        bom=[Ingredient("P", "Cheese", 1)],
    )
    assert made(planned(problem), product="Cheese") == about([40, 50])


def test_a_later_firm_lot_gets_its_material():
    tables = {"suppliers": [Supplier("S", lead_weeks=2)], "firm_lots": [FirmLot("P", "L", 2, 70)]}
    plan = planned(buying_plant(wanted(0, 0, 10), weeks=1, lookahead_weeks=2, **tables))
    assert bought(plan) == about([70])


def test_it_is_off_by_default_and_with_no_closing_stock():
    with pytest.raises(ProblemError, match="from 0 to 3"):
        plant(STEADY, weeks=4)
    plan = planned(
        plant(STEADY, **AHEAD, lines=[Line("L", 200)], calendar=SHUTDOWN, closing_stock="zero")
    )
    assert (made(plan), plan.lookahead) == (about([100] * 4), None)


def test_small_and_large_plants_pass_a_far_peak_back_to_the_horizon():
    # Week 13 wants 400 more than it can make, and each week has 40 to spare.
    problem = buying_plant(
        wanted(*[100] * 13, 540, 100),
        **AHEAD,
        lines=[Line("L", 140)],
        materials=[Material("R", 0.5), Material("Q", 0.5)],
        bom=[Ingredient("P", "R", 1), Ingredient("P", "Q", 1)],
        suppliers=[Supplier("S", capacity=500), Supplier("T")],
        offers=[Offer("S", "R", 1, lead_weeks=1), Offer("T", "Q", 1, lead_weeks=1)],
        stock=[Stock("R", 100), Stock("Q", 100)],
    )
    for plan in (planned(problem), solved_with(problem, **AS_LARGE)):
        assert made(plan) == about([100, 100, 100, 140])
        assert bought(plan, material="Q") == about([100, 100, 140, 140])
        assert (plan.lookahead.weeks, later_short(plan), plan.warnings) == (11, [], ())


def test_with_too_little_time_it_plans_as_far_as_orders_take_and_says_so():
    problem = buying_plant(STEADY, **AHEAD, suppliers=[Supplier("S", lead_weeks=1)])
    plan = solved_with(problem, seconds_per_row=1e3)
    assert (plan.lookahead.weeks, bought(plan)[-1]) == (2, about(100))
    assert "only 2 of the 4 weeks after the horizon" in plan.warnings[0]


def test_a_later_firm_lot_that_cannot_be_made_draws_a_warning():
    plan = planned(plant(STEADY, **AHEAD, calendar=SHUTDOWN, firm_lots=[FirmLot("P", "L", 4, 5)]))
    assert "P on line L in week 5" in plan.warnings[0]
