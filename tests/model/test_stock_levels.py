"""Weeks of cover, dated targets, and buffers against forecast error."""

import math
from dataclasses import replace

import pytest
from scipy import stats

from lotsched_model import (
    Line,
    Material,
    Order,
    Product,
    Routing,
    Stock,
    StockTarget,
    Supplier,
)
from tests.model.plants import about, buying_plant, kept, made, planned, plant, short, wanted

UNSURE = [Product("P", 10, holding_cost=0.25, forecast_error=0.2)]


def test_cover_counts_orders_and_demand_beyond_the_horizon_even_with_no_look_ahead():
    products = [Product("P", 10, holding_cost=1, cover_weeks=1.5)]
    plan = planned(
        plant(wanted(10, 20, 40, 10), weeks=2, products=products, orders=[Order("P", 3, 30)])
    )
    assert kept(plan, "P") == about([20 + 20, 40 + 15])


def test_a_materials_cover_is_of_what_its_products_will_take():
    # The stock of P lasts through half of week 1, and the yield doubles the material.
    tables = {
        "materials": [Material("R", 0.5, cover_weeks=1)],
        "routings": [Routing("P", "L", 1, yield_rate=0.5)],
        "stock": [Stock("P", 20)],
    }
    assert kept(planned(buying_plant(wanted(10, 20, 40), **tables)), "R") == about([20, 80, 0])


def test_a_target_replaces_the_safety_stock_in_its_week_and_missing_it_is_a_shortfall():
    targets = [StockTarget("P", 0, 0), StockTarget("P", 2, 290)]
    products = [Product("P", 10, holding_cost=1, safety_stock=5)]
    plan = planned(plant(wanted(10, 10, 10), products=products, stock_targets=targets))
    assert short(plan) == [("P", 2, "safety_stock", 20, "line_capacity")]
    plan = planned(plant(wanted(10, 10), products=products, stock_targets=targets[:1]))
    assert kept(plan, "P") == [0, 5]


def test_the_buffer_is_the_newsvendors():
    # A margin of 9.75 against 0.25 of holding is the 97.5th percentile: 1.96 deviations of 10.
    # Next week's covers two weeks' errors.
    routings = [Routing("P", "L", 1, unit_cost=0.25)]
    plan = planned(plant(wanted(50, 50), products=UNSURE, routings=routings))
    assert kept(plan, "P") == pytest.approx([19.6, 19.6 * 2**0.5], abs=0.01)
    assert (plan.steering, plan.objective) == ((), plan.profit)


def test_a_thin_buffer_is_no_shortfall_and_its_cost_only_steers():
    # With none, a deviation of 10 loses 3.99 units a week at 10.25 each; with all, 0.09.
    plan = planned(plant(wanted(50), products=UNSURE, lines=[Line("L", 50)]))
    assert (plan.profit, plan.bound, plan.gap, short(plan)) == (500, 500, 0, [])
    assert plan.profit - plan.objective == pytest.approx((3.99 - 0.09) * 10.25, abs=0.1)


def test_orders_need_no_buffer():
    plan = planned(plant(wanted(50), products=UNSURE, orders=[Order("P", 0, 50)]))
    assert made(plan) == [50]


@pytest.mark.parametrize(("lead", "has_one"), [(0, False), (1, True)])
def test_a_material_gets_a_buffer_only_for_the_time_that_it_takes_to_come(lead, has_one):
    tables = {"suppliers": [Supplier("S", lead_weeks=lead)], "stock": [Stock("R", 70 * lead)]}
    plan = planned(buying_plant(wanted(50, 50), products=UNSURE, **tables))
    assert [row.week for row in plan.buffers if row.item == "R"][:1] == [1] * has_one
    assert (kept(plan, "R")[1] > 0) == has_one


def test_a_lognormal_buffer_is_the_quantile_of_each_weeks_own_demand():
    tables = {"products": UNSURE, "lines": [Line("L", 900)], "buffer_method": "lognormal"}
    plan = planned(plant(wanted(100, 100, 100), **tables))
    demand = stats.lognorm(s=math.sqrt(math.log(1.04)), scale=100 / math.sqrt(1.04))
    assert (demand.mean(), demand.std()) == about((100, 20))
    assert kept(plan, "P") == about([demand.ppf(10 / 10.25) - 100] * 3)


def test_a_thin_lognormal_buffer_costs_the_margin_that_it_is_expected_to_lose():
    problem = plant(wanted(100), products=UNSURE, lines=[Line("L", 100)], buffer_method="lognormal")
    demand = stats.lognorm(s=math.sqrt(math.log(1.04)), scale=100 / math.sqrt(1.04))
    lost, still = (
        demand.expect(lambda units, stock=stock: units - stock, lb=stock)
        for stock in (100, demand.ppf(10 / 10.25))
    )
    assert [x.amount for x in planned(problem).steering] == about([10.25 * (lost - still)])


def test_the_lognormal_method_covers_half_of_an_ingredients_deviation():
    tables = {"suppliers": [Supplier("S", lead_weeks=1)], "stock": [Stock("R", 500)]}
    problem = buying_plant(wanted(100, 100), products=UNSURE, **tables)
    plans = [planned(replace(problem, buffer_method=name)) for name in ("normal", "lognormal")]
    whole, half = (
        max(x.quantity for x in plan.buffers if (x.item, x.week) == ("R", 1)) for plan in plans
    )
    assert half == about(whole / 2)
