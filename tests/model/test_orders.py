"""Open orders, what else is owed, and work in progress."""

from lotsched_model import Backlog, Demand, Ingredient, LineWeek, Order, Product, Receipt, Routing
from tests.model.plants import about, by_week, family_plant, made, planned, plant, short, wanted


def test_orders_use_up_their_own_weeks_forecast_and_overdue_ones_do_not():
    orders = [Order("P", -3, 5), Order("P", 0, 30), Order("P", 1, 60, price=12)]
    plan = planned(plant(wanted((20, 50), 40, 40), orders=orders))
    assert made(plan) == about([55, 60, 40])
    assert plan.profit == about(550 + 720 + 400)


def test_an_order_is_late_and_not_lost_earns_on_delivery_and_is_reported_once():
    products = [Product("P", 10, backlog_cost=1)]
    plan = planned(plant(wanted(0, 0, 0), orders=[Order("P", 0, 230)], products=products))
    assert by_week(plan, plan.sales, "revenue") == about([1000, 1000, 300])
    assert by_week(plan, plan.sales, "late") == about([130, 30, 0])
    assert (plan.profit, short(plan)) == (about(2140), [("P", 0, "demand", 130, "line_capacity")])
    assert plan.shortfalls[0].late == 130


def test_what_is_never_delivered_earns_nothing_and_the_dearest_goes_first():
    orders = [Order("P", 0, 150, price=5), Order("P", 1, 100, price=20)]
    plan = planned(plant(wanted(0, 0), orders=orders))
    assert by_week(plan, plan.sales, "revenue") == about([500, 2000])
    assert [row[:4] for row in short(plan)] == [("P", 0, "demand", 50)]


def test_an_order_goes_before_a_dearer_forecast():
    products = [Product("A", 1), Product("B", 50)]
    demand = [Demand("B", 0, 100, 100), Demand("B", 1, 0, 0)]
    plan = planned(family_plant(demand, orders=[Order("A", 0, 40)], products=products))
    assert (made(plan, product="A"), made(plan, product="B")) == (about([40, 0]), about([60, 0]))


def test_old_backlog_does_not_wait_behind_a_full_line():
    plan = planned(plant(wanted(100, 100, 100), backlog=[Backlog("P", 30)]))
    assert by_week(plan, plan.sales, "backlog") == [0, 0, 0]


def test_old_backlog_is_delivered_in_the_first_open_week():
    tables = {"calendar": [LineWeek("L", 0, 0)], "routings": [Routing("P", "L", 1, 2, 0, 99)]}
    plan = planned(plant(wanted(0, 0, 20), backlog=[Backlog("P", 30)], **tables))
    assert by_week(plan, plan.sales, "delivered") == about([0, 30, 20])


def test_work_in_progress_can_be_used_in_the_week_of_its_release():
    problem = plant(
        wanted(0, 50),
        products=[Product("P", 10), Product("Mix", 0, holding_cost=1)],
        routings=[Routing("P", "L", 1), Routing("Mix", "L", 1)],
        bom=[Ingredient("P", "Mix", 1)],
        receipts=[Receipt("Mix", 1, 30)],
    )
    assert made(planned(problem), product="Mix") == about([20, 0])
