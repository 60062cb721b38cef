"""Holding a first week, starting from a plan, progress, and the worth of limits."""

import math
from dataclasses import replace

import pytest

import lotsched_model
from lotsched_model.audit import audit
from lotsched_model.problem import (
    Changeover,
    FirmLot,
    Line,
    Material,
    Offer,
    Product,
    Routing,
    Supplier,
)
from tests.model.plants import (
    about,
    bought,
    buying_plant,
    family_plant,
    made,
    paths,
    planned,
    plant,
    short,
    wanted,
)


def test_a_held_week_cannot_grow_but_later_weeks_adapt():
    forecast = buying_plant(wanted(40, 40))
    plan = planned(replace(forecast, demand=wanted(55, 70)), hold=planned(forecast))
    assert made(plan) == about([40, 70])
    assert [row[:4] for row in short(plan)] == [("P", 0, "demand", 15)]


def test_held_orders_arrive_even_if_they_are_no_longer_needed():
    # 30 of the 40 R are left, at 0.5 each.
    forecast = buying_plant(wanted(40))
    plan = planned(replace(forecast, demand=wanted(10)), hold=planned(forecast))
    assert (bought(plan), plan.profit) == (about([40]), about(100 - 80 - 15))


def test_held_orders_may_overfill_a_store():
    forecast = buying_plant(
        wanted(40),
        products=[Product("P", 10, storage_capacity=0)],
        materials=[Material("R", storage_capacity=5)],
    )
    plan = planned(replace(forecast, demand=wanted(10)), hold=planned(forecast))
    assert short(plan) == [("R", 0, "storage", 25, "opening_stock")]


@pytest.mark.parametrize(
    "tables",
    [{"routings": [Routing("P", "L", 1, min_lot=40)]}, {"firm_lots": [FirmLot("P", "L", 0, 40)]}],
)
def test_a_held_lot_shrinks_to_what_its_materials_allow(tables):
    # Half of the 40 R turn out bad.
    forecast = buying_plant(wanted(40), **tables)
    future = replace(forecast, offers=(Offer("S", "R", 2, defect_rate=0.5),))
    assert made(planned(future, hold=planned(forecast))) == about([20])


def test_a_held_sequence_is_run_even_if_a_lot_falls_away():
    changeovers = [Changeover("A", "B", cost=5), Changeover("B", "A", cost=30)]
    only_a = wanted(10, product="A")
    forecast = family_plant(only_a + wanted(10, product="B"), changeovers=changeovers)
    plan = planned(replace(forecast, demand=only_a), hold=planned(forecast))
    assert (paths(plan), plan.profit) == (["AB"], about(100 - 5))


def test_a_held_week_takes_no_new_lot():
    forecast = plant(wanted(0, 10))
    plan = planned(replace(forecast, demand=wanted((0, 10), 10)), hold=planned(forecast))
    assert made(plan) == about([0, 10])


def test_a_start_that_is_no_longer_best_is_improved_on():
    weekly_lots = planned(plant(wanted(20, 20)))
    dear_setups = plant(wanted(20, 20), routings=[Routing("P", "L", 1, setup_cost=50)])
    assert planned(dear_setups, start=weekly_lots).profit == about(400 - 50 - 20)


def test_a_start_that_no_longer_fits_does_no_harm():
    start = planned(plant(wanted((0, 100))))
    smaller = plant(wanted((0, 100)), lines=[Line("L", 60)])
    assert planned(smaller, start=start).profit == about(600)


def test_a_start_from_another_plant_does_no_harm():
    start = planned(family_plant(wanted(10, 10, 10, product="A")))
    assert planned(buying_plant(wanted(10)), start=start).profit == about(80)


def test_progress_ends_on_the_plan_s_profit():
    seen = []
    plan = planned(plant(wanted(50, 130)), on_progress=seen.append)
    assert seen[-1].profit == about(plan.profit)


def test_a_limit_too_short_to_search_still_gives_a_sound_plan():
    problem = buying_plant(wanted(20, 20), routings=[Routing("P", "L", 1, setup_cost=50)])
    plan = lotsched_model.solve(problem, time_limit=1e-6, threads=1)
    assert audit(problem, plan) == []
    assert {row.cause for row in plan.shortfalls} <= {"time_limit"}
    assert math.isfinite(plan.bound)


def worth(problem):
    limits = lotsched_model.worth_of_limits(problem, planned(problem))
    return {(limit.kind, limit.name, limit.week): limit.worth for limit in limits}


def test_a_minute_on_a_full_line_is_worth_the_margin_that_it_makes():
    # A minute makes half a unit, and a unit earns 10 - 4.
    problem = plant(wanted((0, 200)), routings=[Routing("P", "L", 2, unit_cost=4)])
    assert worth(problem) == about({("line", "L", 0): 3})


def test_a_unit_from_a_full_supplier_is_worth_its_margin():
    problem = buying_plant(wanted((0, 200)), suppliers=[Supplier("S", capacity=50)])
    assert worth(problem) == about({("supplier", "S", 0): 10 - 2})


def test_room_in_a_full_store_is_worth_what_it_lets_be_made_ahead():
    # A unit of space holds half a unit, which earns 10 less 1 of holding.
    product = Product("P", 10, holding_cost=1, space=2, storage_capacity=40)
    problem = plant(wanted(0, (0, 200)), products=[product])
    assert worth(problem) == about({("storage", "P", 0): 4.5, ("line", "L", 1): 10})


def test_a_limit_with_room_to_spare_is_not_listed():
    assert worth(buying_plant(wanted(10), suppliers=[Supplier("S", capacity=50)])) == {}
