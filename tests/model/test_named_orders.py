"""Priorities, prices and days of orders; pegging; promises; and firm lots that are cut."""

from dataclasses import replace

import pytest

from lotsched_model import (
    AnnouncedLot,
    Changeover,
    FirmLot,
    FirmLotError,
    Ingredient,
    Line,
    LineSetup,
    LineWeek,
    Material,
    Offer,
    Order,
    Product,
    Receipt,
    Routing,
    Shift,
    Stock,
    Supplier,
    audit,
)
from lotsched_model.audit.pegging import audit_pegging
from lotsched_model.master.promising import promise
from lotsched_model.network.compile import committed_as, compile_network
from lotsched_model.pegging.tracing import pegging_of
from tests.model.plants import (
    AS_LARGE,
    about,
    buying_plant,
    family_plant,
    made,
    planned,
    plant,
    solved_with,
    wanted,
)
from tests.model.random_plants import named_plant, seeds
from tests.model.test_food_properties import audited, check_search, is_plain
from tests.model.test_properties import assert_best

NO_MODEL = {"early_annealing_columns": 0, "most_columns": 0, "patience": 0.3}
DAYS = [Shift("L", week, day * 1440 + 480, 480) for week in (0, 1) for day in range(5)]


def nothing(weeks, product="P"):
    return wanted(*[0] * weeks, product=product)


def pegged(problem, plan=None):
    plan = plan or planned(problem)
    pegging = pegging_of(compile_network(problem), plan)
    assert audit_pegging(problem, plan, pegging.shipments, pegging.pegs) == []
    return pegging


def ships(problem, plan=None):
    """Each order's units, by week."""
    sent = [{} for _ in problem.orders]
    for order, week, units in pegged(problem, plan).shipments:
        sent[order][week] = round(units, 4)
    return sent


def test_the_dearer_order_goes_first_even_among_products():
    orders = [Order("A", 0, 50, 10), Order("A", 0, 50, 1), Order("B", 0, 50, 5)]
    problem = family_plant(nothing(1, "A"), orders=orders)
    assert ships(problem) == [{0: 50}, {}, {0: 50}]


@pytest.mark.parametrize("ways", [{}, AS_LARGE, NO_MODEL])
def test_priority_beats_a_far_better_price_for_each_minute(ways):
    routings = [Routing("A", "L", 0.1), Routing("B", "L", 10)]
    orders = [Order("A", 0, 1000, 500, priority=2), Order("B", 0, 10, 0.5, priority=1)]
    problem = family_plant(nothing(2, "A"), routings=routings, orders=orders)
    assert ships(problem, solved_with(problem, **ways)) == [{1: 1000}, {0: 10}]


def test_nine_priorities_keep_their_order_against_their_prices():
    names = "ABCDEFGHI"
    orders = [Order(x, 0, 100, 2**k, priority=k + 1) for k, x in enumerate(names)]
    problem = family_plant(nothing(9, "A"), names, orders=orders)
    assert ships(problem) == [{week: 100} for week in range(9)]


@pytest.mark.parametrize("ways", [{}, NO_MODEL])
def test_stock_is_kept_back_for_a_more_urgent_order_of_next_week(ways):
    orders = [Order("P", 0, 50, 20), Order("P", 1, 50, 1, priority=1)]
    closed = [LineWeek("L", 0, 0), LineWeek("L", 1, 0)]
    problem = plant(nothing(3), orders=orders, calendar=closed, stock=[Stock("P", 50)])
    assert ships(problem, solved_with(problem, **ways)) == [{2: 50}, {1: 50}]


def test_priority_holds_after_the_horizon_too():
    orders = [Order("A", 2, 300, 50, priority=2), Order("B", 2, 300, 1, priority=1)]
    problem = family_plant(nothing(6, "A"), weeks=1, lookahead_weeks=5, orders=orders)
    assert ships(problem) == [{3: 100, 4: 100, 5: 100}, {2: 300}]


def test_among_equals_the_oldest_goes_first():
    problem = plant(nothing(2), orders=[Order("P", 0, 60), Order("P", -1, 60), Order("P", -3, 60)])
    assert ships(problem) == [{1: 60}, {0: 40, 1: 20}, {0: 60}]


def runs(plan, week=0):
    return "".join(x.product for x in plan.schedule if x.activity == "run" and x.week == week)


@pytest.mark.parametrize(
    ("tables", "order"),
    [
        ({}, "CBA"),
        ({"line_setup": [LineSetup("L", "A")]}, "CBA"),
        ({"products": [Product(x, 10, "F", holding_cost=1) for x in "ABC"]}, "CBA"),
        ({"changeovers": [Changeover("*", "*", 10, 5)]}, "CBA"),
        # Any other order would take a third changeover.
        (
            {"changeovers": [Changeover("*", "*", 10, 5)], "line_setup": [LineSetup("L", "A")]},
            "A",
        ),
    ],
)
def test_an_orders_day_settles_a_tie_of_sequences_and_no_more(tables, order):
    orders = [Order("A", 0, 1200, day=4), Order("B", 0, 450, day=1), Order("C", 0, 450, day=0)]
    terms = {"lines": [Line("L", 2400)], "shifts": DAYS[:5], "orders": orders} | tables
    problem = family_plant(nothing(1, "A"), "ABC", **terms)
    undated = replace(problem, orders=tuple(replace(x, day=None) for x in orders))
    plan = planned(problem)
    assert (runs(plan)[: len(order)], plan.profit) == (order, about(planned(undated).profit))


def test_the_ingredient_of_tuesdays_order_is_made_first_too():
    products = [Product(x, 10, holding_cost=1, lead_weeks=0) for x in "ABYZ"]
    problem = family_plant(
        nothing(1, "A"),
        products=products,
        lines=[Line("L", 2400), Line("M", 2400)],
        routings=[Routing(x, line, 1) for x, line in zip("ABYZ", "LLMM", strict=True)],
        bom=[Ingredient("A", "Y", 1), Ingredient("B", "Z", 1)],
        shifts=[replace(x, line=line) for x in DAYS[:5] for line in "LM"],
        orders=[Order("A", 0, 1500, day=4), Order("B", 0, 400, day=1)],
    )
    assert runs(planned(problem)) == "BAZY"


def two_levels():
    """P takes 2 Q, a week old. Q takes one R, and loses its first 10."""
    return buying_plant(
        nothing(3),
        products=[Product("P", 10, holding_cost=1), Product("Q", 0, holding_cost=0.1)],
        routings=[Routing("P", "L", 1), Routing("Q", "L", 1, setup_cost=50, startup_scrap=10)],
        bom=[Ingredient("P", "Q", 2), Ingredient("Q", "R", 1)],
        materials=[Material("R")],
        suppliers=[Supplier("S", lead_weeks=9)],
        stock=[Stock("R", 55)],
        receipts=[Receipt("R", 0, 60, order_id="PO1")],
        orders=[Order("P", 1, 25), Order("P", 2, 25)],
    )


def test_pegging_goes_through_every_level_oldest_first():
    pegs = [x for x in pegged(two_levels()).pegs if x.supply.item == "R"]
    assert [(x.supply.kind, x.end.serves, x.end.order, x.quantity) for x in pegs] == [
        ("stock", "order", 0, about(55)),
        ("receipt", "order", 1, about(55)),
        ("receipt", "stock", None, about(5)),
    ]


def test_what_expires_first_is_pegged_first():
    stock = [Stock("P", 30), Stock("P", 30, expires=0)]
    pegs = pegged(
        plant(nothing(2), stock=stock, orders=[Order("P", 0, 10), Order("P", 1, 30)])
    ).pegs
    assert [(x.supply.row, x.end.serves, x.end.week, x.quantity) for x in pegs] == [
        (1, "order", 0, 10),
        (1, "waste", 0, 20),
        (0, "order", 1, 30),
    ]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda pegs: pegs[:-1],
        lambda pegs: [pegs[0]._replace(quantity=pegs[0].quantity + 1), *pegs[1:]],
        lambda pegs: [pegs[0]._replace(week=0), *pegs[1:]],
        lambda pegs: [x._replace(end=x.end._replace(order=0)) if x.end.order else x for x in pegs],
        lambda pegs: [x._replace(end=x.end._replace(item="Q")) if x.lot == 0 else x for x in pegs],
    ],
)
def test_the_audit_rejects_false_pegs(spoil):
    plan = planned(problem := two_levels())
    pegging = pegged(problem, plan)
    assert audit_pegging(problem, plan, pegging.shipments, spoil(pegging.pegs))


def test_the_audit_rejects_an_order_that_jumps_the_queue():
    problem = plant(nothing(2), orders=[Order("P", 0, 100, priority=1), Order("P", 0, 100)])
    plan, swapped = planned(problem), [(1, 0, 100.0), (0, 1, 100.0)]
    found = audit_pegging(problem, plan, swapped, pegged(problem, plan).pegs)
    assert "passed over" in found[0].message


@pytest.mark.parametrize("seed", seeds(30))
def test_any_plant_with_named_orders_is_planned_best_and_pegged(seed):
    plan = audited(problem := named_plant(seed, rolling=seed % 2 == 1))
    pegged(problem, plan)
    if is_plain(plan) and not plan.cut_lots:
        assert_best(problem, plan)


@pytest.mark.parametrize("seed", seeds(4))
def test_the_ways_of_a_large_plant_lead_to_the_same_optimum(seed):
    check_search(seed, seed % 3 == 0, named_plant)


def promised(problem, quantity, by=None, product="P"):
    plan = planned(problem)
    return promise(committed_as(plan, problem), plan, product, quantity, by)


def test_a_promise_waits_for_material_and_says_so():
    problem = buying_plant(
        nothing(4),
        suppliers=[Supplier("S", lead_weeks=2)],
        stock=[Stock("R", 130)],
        orders=[Order("P", 1, 100)],
    )
    found = promised(problem, 50, by=1)
    assert (found.week, found.quantity_by) == (2, about(30))
    assert (found.obstacle.cause, found.obstacle.bottleneck) == ("lead_time", "R")


def test_a_promise_takes_whole_batches_and_their_setup():
    routings = [Routing("P", "L", 1, setup_minutes=30, lot_multiple=40)]
    found = promised(plant(nothing(4), routings=routings), 100, by=1)
    assert (found.week, found.quantity_by, found.obstacle.cause) == (2, about(80), "line_capacity")


def test_a_promise_goes_before_the_forecast_and_says_when_it_need_not():
    problem = family_plant(wanted(100, 100, 40, 40, product="A"), orders=[Order("A", 0, 30)])
    found = promised(problem, 70, product="B")
    assert (found.week, found.spare_week, found.obstacle) == (0, 3, None)
    assert promised(problem, 71, product="B").week == 1


def test_a_promise_keeps_to_the_changeovers_that_the_line_would_really_make():
    steps = [Changeover("*", "*", 1), Changeover("A", "C", 40), Changeover("C", "A", allowed=False)]
    terms = {"changeovers": steps, "line_setup": [LineSetup("L", "A")]}
    problem = family_plant(nothing(2, "A"), "ABC", orders=[Order("A", 0, 50)], **terms)
    assert promised(problem, 50, by=0, product="C").quantity_by == about(10)
    later = replace(problem, orders=(*problem.orders, Order("A", 1, 100)))
    assert promised(later, 10, product="C").week != 0


def test_a_promise_uses_up_its_own_weeks_forecast():
    found = promised(plant(wanted(100, 100)), 100)
    assert (found.week, found.spare_week) == (0, 0)


def cut(problem):
    with pytest.raises(FirmLotError):
        planned(problem)
    plan = planned(problem := replace(problem, cuts_firm_lots=True))
    assert [v.rule for v in audit(problem, replace(plan, cut_lots=()))] == ["firm_lot"]
    assert audit(replace(problem, cuts_firm_lots=False), plan)
    planned(problem, hold=plan)
    return plan, [(x.firm.product, x.quantity, x.cause, x.bottleneck) for x in plan.cut_lots]


def test_a_firm_lot_is_cut_to_the_whole_batches_that_its_material_makes():
    plan, lots = cut(
        buying_plant(
            wanted(0, 0, 100),
            routings=[Routing("P", "L", 1, lot_multiple=25)],
            offers=[Offer("S", "R", 2, lead_weeks=2)],
            stock=[Stock("R", 60)],
            firm_lots=[FirmLot("P", "L", 1, 100, exact=True)],
        )
    )
    assert (lots, made(plan)) == ([("P", 50, "lead_time", "R")], about([0, 50, 50]))
    assert [(x.item, x.quantity, x.week) for x in plan.cut_lots[0].lacks] == [("R", 40, 1)]


def test_a_firm_lot_is_cut_to_its_minutes_or_its_room():
    firm = {"firm_lots": [FirmLot("P", "L", 0, 90)]}
    short_week = plant(wanted(0, 90), calendar=[LineWeek("L", 0, 40)], **firm)
    assert cut(short_week)[1] == [("P", 40, "line_capacity", "L")]
    small_store = plant(wanted(10, 0), products=[Product("P", 10, storage_capacity=20)], **firm)
    assert cut(small_store)[1] == [("P", 30, "storage", "P")]


def test_a_cut_lot_leaves_the_other_firm_and_frozen_lots_alone():
    problem = family_plant(
        nothing(2, "A"),
        "ABC",
        materials=[Material("R")],
        bom=[Ingredient("A", "R", 1)],
        firm_lots=[FirmLot("A", "L", 0, 10), FirmLot("B", "L", 0, 20)],
        announced_lots=[AnnouncedLot("C", "L", 0, 30)],
        frozen_weeks=1,
    )
    plan, lots = cut(problem)
    assert (lots, plan.thawed) == ([("A", 0, "no_supplier", "R")], ())
    assert {x.product: x.quantity for x in plan.lots} == {"B": 20, "C": 30}
