"""Sales, lots, line time and storage, each on a plant small enough to solve on paper."""

import pytest

from lotsched_model.errors import FirmLotError
from lotsched_model.problem import (
    Backlog,
    Demand,
    FirmLot,
    Ingredient,
    Line,
    LineWeek,
    Product,
    Routing,
    Stock,
    StorageWeek,
)
from tests.model.plants import about, buying_plant, kept, made, planned, plant, wanted


def test_the_most_demand_is_accepted_when_it_pays():
    assert planned(plant(wanted((10, 60)))).profit == about(60 * 10)


def test_only_the_least_demand_is_accepted_at_a_loss():
    plan = planned(plant(wanted((10, 60)), routings=[Routing("P", "L", 1, unit_cost=12)]))
    assert plan.profit == about(10 * (10 - 12))


def test_a_week_may_have_its_own_price():
    # At a cost of 5, the week priced at 3 is turned down and the week priced at 20 is taken.
    demand = (Demand("P", 0, 0, 50, price=3), Demand("P", 1, 0, 50, price=20))
    plan = planned(plant(demand, routings=[Routing("P", "L", 1, unit_cost=5)]))
    assert plan.profit == about(50 * 15)


def test_what_does_not_fit_a_week_is_made_ahead_and_held():
    plan = planned(plant(wanted(50, 130)))
    assert made(plan) == about([80, 100])
    assert plan.profit == about(1800 - 30)


def test_the_service_level_caps_the_backlog():
    # 100 delivered at once are 80% of 125. The other 25 wait a week, at 2 each.
    product = Product("P", 10, backlog_cost=2, service_level=0.8)
    plan = planned(plant(wanted((0, 200), 0), products=[product]))
    assert [sale.delivered for sale in plan.sales] == about([100, 25])
    assert plan.profit == about(1250 - 50)


def test_no_backlog_is_left_at_the_horizon():
    plan = planned(plant(wanted((0, 200)), products=[Product("P", 10, service_level=0.5)]))
    assert plan.profit == about(100 * 10)


def test_opening_backlog_is_made_but_earns_nothing_more():
    routings = [Routing("P", "L", 1, unit_cost=2)]
    plan = planned(plant(wanted(10), routings=routings, backlog=[Backlog("P", 30)]))
    assert plan.profit == about(100 - 40 * 2)


def test_opening_stock_adds_up_and_is_sold_first():
    routings = [Routing("P", "L", 1, unit_cost=2)]
    plan = planned(plant(wanted(50), routings=routings, stock=[Stock("P", 10), Stock("P", 20)]))
    assert plan.profit == about(500 - 20 * 2)


def test_a_setup_cost_merges_lots():
    # Holding 20 for a week is cheaper than a second setup at 50.
    plan = planned(plant(wanted(20, 20), routings=[Routing("P", "L", 1, setup_cost=50)]))
    assert made(plan) == about([40, 0])
    assert plan.profit == about(400 - 50 - 20)


def test_a_setup_takes_line_time():
    plan = planned(plant(wanted((0, 200)), routings=[Routing("P", "L", 1, setup_minutes=30)]))
    assert plan.profit == about(70 * 10)


def test_a_lot_is_at_least_the_minimum():
    plan = planned(plant(wanted(20), routings=[Routing("P", "L", 1, min_lot=50)]))
    assert plan.profit == about(200 - 30)


def test_zero_closing_stock_rules_out_a_lot_that_would_leave_some():
    routings = [Routing("P", "L", 1, min_lot=50)]
    assert planned(plant(wanted((0, 20)), routings=routings, closing_stock="zero")).lots == ()


def test_the_cheaper_line_fills_first():
    lines = [Line("L", 100), Line("M", 100)]
    routings = [Routing("P", "L", 1, unit_cost=1), Routing("P", "M", 1, unit_cost=3)]
    plan = planned(plant(wanted(150), lines=lines, routings=routings))
    assert plan.profit == about(1500 - 100 - 50 * 3)


def test_a_product_that_takes_no_time_has_no_limit_but_demand():
    assert planned(plant(wanted(1e6), routings=[Routing("P", "L", 0)])).profit == about(1e7)


def test_a_closed_week_is_made_ahead():
    plan = planned(plant(wanted(20, 20), calendar=[LineWeek("L", 1, 0)]))
    assert plan.profit == about(400 - 20)


@pytest.mark.parametrize(("storage", "ahead"), [([], 20), ([StorageWeek("P", 0, 10)], 5)])
def test_storage_limits_what_is_made_ahead(storage, ahead):
    # A unit takes 2 of space, so 40 of room hold 20 and 10 hold 5. Each earns 10 less 1.
    product = Product("P", 10, holding_cost=1, space=2, storage_capacity=40)
    plan = planned(plant(wanted(0, (0, 200)), products=[product], storage=storage))
    assert plan.profit == about(1000 + ahead * 9)


def test_safety_stock_is_built_once_and_held_every_week():
    product = Product("P", 10, holding_cost=1, safety_stock=15)
    plan = planned(plant(wanted(20, 20), products=[product]))
    assert made(plan) == about([35, 20])
    assert plan.profit == about(400 - 2 * 15)


def test_safety_stock_outranks_zero_closing_stock():
    product = Product("P", 10, holding_cost=1, safety_stock=15)
    plan = planned(plant(wanted(20), products=[product], closing_stock="zero"))
    assert kept(plan, "P") == about([15])
    assert plan.shortfalls == ()


def test_lots_come_in_multiples():
    # 50 need three batches of 24, and 22 are left.
    plan = planned(plant(wanted(50), routings=[Routing("P", "L", 1, lot_multiple=24)]))
    assert plan.profit == about(500 - 22)


def test_a_multiple_of_one_gives_whole_units():
    # 100 minutes at 3 a unit would make 33 and a third.
    plan = planned(plant(wanted((0, 50)), routings=[Routing("P", "L", 3, lot_multiple=1)]))
    assert made(plan) == [33]


def test_time_cost_and_materials_go_by_what_is_started():
    # 0.8 x (started - 10) = 40 needs 60 started, each at 1 to run and 2 for its R.
    routing = Routing("P", "L", 1, unit_cost=1, yield_rate=0.8, startup_scrap=10)
    plan = planned(buying_plant(wanted(40), routings=[routing]))
    assert [(lot.quantity, lot.good_quantity) for lot in plan.lots] == [about((60, 40))]
    assert plan.schedule[-1].end_minute == about(60)
    assert plan.profit == about(400 - 60 * 3)


def test_startup_scrap_merges_lots():
    # A second lot would scrap 30 more R, worth 60; holding 40 P costs 40.
    routings = [Routing("P", "L", 1, startup_scrap=30)]
    plan = planned(buying_plant(wanted(40, 40), routings=routings))
    assert made(plan) == about([110, 0])
    assert plan.profit == about(800 - 220 - 40)


@pytest.mark.parametrize(("cost", "profit"), [(3, 1500 - 150), (11, 1000)])
def test_overtime_is_worked_when_it_pays(cost, profit):
    lines = [Line("L", 100, overtime_minutes=50, overtime_cost=cost)]
    assert planned(plant(wanted((0, 200)), lines=lines)).profit == about(profit)


def test_free_overtime_is_only_the_minutes_used():
    plan = planned(plant(wanted(120), lines=[Line("L", 100, overtime_minutes=50)]))
    assert plan.sequences[0].overtime_minutes == about(20)


def test_a_closed_week_has_no_overtime():
    lines = [Line("L", 100, overtime_minutes=50)]
    assert planned(plant(wanted((0, 200)), lines=lines, calendar=[LineWeek("L", 0, 0)])).lots == ()


@pytest.mark.parametrize(
    ("firm", "profit"),
    [
        (FirmLot("P", "L", 0, 30), 500),  # At least 30, so all 50 are made.
        (FirmLot("P", "L", 0, 30, exact=True), 300),
        (FirmLot("P", "L", 0, 80), 500 - 30),  # 30 find no buyer, and are held.
    ],
)
def test_firm_lots_are_made_as_given(firm, profit):
    assert planned(plant(wanted((0, 50)), firm_lots=[firm])).profit == about(profit)


def test_a_firm_lot_that_cannot_fit_names_its_line_and_week():
    with pytest.raises(FirmLotError) as caught:
        planned(plant(wanted(10, 10), firm_lots=[FirmLot("P", "L", 1, 101)]))
    assert (caught.value.line, caught.value.week) == ("L", 1)


def dough_plant(demand, lead_weeks, **tables):
    """Each P takes 2 Dough, which the Mixer makes at 1 each and which costs 0.5 to hold."""
    dough = Product("Dough", 0, holding_cost=0.5, lead_weeks=lead_weeks)
    return plant(
        demand,
        products=[Product("P", 10, holding_cost=5), dough],
        lines=[Line("L", 100), Line("Mixer", 100)],
        routings=[Routing("P", "L", 1), Routing("Dough", "Mixer", 1, unit_cost=1)],
        bom=[Ingredient("P", "Dough", 2)],
        **tables,
    )


@pytest.mark.parametrize(
    ("lead_weeks", "dough"), [(0, [0, 0, 20]), (1, [0, 20, 0]), (2, [20, 0, 0])]
)
def test_a_product_in_a_recipe_is_made_ahead_and_pays_holding_while_it_waits(lead_weeks, dough):
    plan = planned(dough_plant(wanted(0, 0, 10), lead_weeks))
    assert made(plan, product="Dough") == about(dough)
    assert plan.profit == about(100 - 20 - 20 * 0.5 * lead_weeks)


@pytest.mark.parametrize(("ready_week", "sold"), [(0, [4, 0]), (1, [0, 4])])
def test_counted_dough_is_used_from_its_ready_week(ready_week, sold):
    # Fresh dough takes two weeks, so the 8 counted are all that there is.
    stock = [Stock("Dough", 8, ready_week)]
    plan = planned(dough_plant(wanted((0, 10), (0, 10)), 2, stock=stock))
    assert made(plan, product="P") == about(sold)


def test_dough_that_is_not_ready_for_a_recipe_can_be_sold_at_once():
    demand = wanted(8, product="Dough")
    plan = planned(dough_plant(demand, 2, stock=[Stock("Dough", 8, ready_week=1)]))
    assert (plan.lots, plan.shortfalls) == ((), ())
