"""Where two parts once held their own idea of the plant, they give the same answer."""

from dataclasses import replace

import pytest

from lotsched_model import (
    FirmLot,
    Ingredient,
    Line,
    Offer,
    Order,
    ProblemError,
    Product,
    Receipt,
    Routing,
    Supplier,
    audit,
)
from lotsched_model.draft.flatten import Flattened
from lotsched_model.draft.readout import decisions_in
from lotsched_model.network.bounds import UpperBounds
from lotsched_model.network.compile import compile_network
from lotsched_model.results.ledger import draw_up
from lotsched_model.search.construct.first_plan import first_draft
from lotsched_model.search.params import SearchParams
from tests.model.plants import about, buying_plant, made, planned, plant, wanted, with_rows


def drafted(problem, hold=None):
    flat = Flattened(UpperBounds(compile_network(problem, hold)))
    return draw_up(flat.net, decisions_in(flat, first_draft(flat, SearchParams()).state))


@pytest.mark.parametrize("planner", [planned, drafted])
def test_with_time_for_one_of_two_orders_the_dearer_is_delivered(planner):
    orders = [Order("P", 0, 10, 1), Order("P", 0, 10, 10)]
    problem = plant(wanted(0), lines=[Line("L", 10)], orders=orders)
    assert planner(problem).profit == about(100)
    assert audit(problem, planner(problem)) == []


def test_a_held_order_of_a_product_waits_in_the_draft_as_in_the_model():
    problem = plant(
        wanted(0, 10),
        products=[Product("P", 10, holding_cost=1), Product("dough", 0)],
        bom=[Ingredient("P", "dough", 1)],
        suppliers=[Supplier("S")],
        offers=[Offer("S", "dough", 1)],
        firm_lots=[FirmLot("P", "L", 1, 10)],
    )
    held = planned(problem)
    # Had it planned a lot for the held week, that could not use what has only just come in.
    early = replace(held.lots[0], week=0)
    held = replace(held, lots=(early, *held.lots))
    future = replace(problem, demand=wanted(10, 0), firm_lots=())
    assert made(planned(future, hold=held))[0] == made(drafted(future, held))[0] == 0


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"routings": [Routing("P", "L", 1, min_lot=50, max_lot=40)]}, "max_lot is below"),
        (
            {
                "routings": [Routing("P", "L", 1, lot_multiple=20)],
                "firm_lots": [FirmLot("P", "L", 0, 30, exact=True)],
            },
            "no lot of exactly 30",
        ),
        ({"firm_lots": [FirmLot("P", "L", 0, 30, recipe="rich")]}, "has no recipe 'rich'"),
        ({"bom": [Ingredient("P", "R", 1, valid_from=1, valid_to=0)]}, "valid_to is before"),
        ({"receipts": [Receipt("R", 1, 5, expires=0)]}, "expires before it arrives"),
    ],
)
def test_the_library_refuses_what_the_files_do(tables, said):
    with pytest.raises(ProblemError, match=said):
        buying_plant(wanted(10, 10), **tables)


def broken(problem, plan):
    return {violation.rule for violation in audit(problem, plan)}


def test_the_audit_knows_recipes_offers_and_a_delivery_s_date():
    problem = buying_plant(
        wanted(10, 10),
        bom=[Ingredient("P", "R", 1, recipe="lean"), Ingredient("P", "R", 2, recipe="rich")],
        offers=[Offer("S", "R", 2), Offer("S", "R", 1, min_order=500)],
        receipts=[Receipt("R", 0, 15)],
    )
    plan = planned(problem)
    assert broken(problem, with_rows(plan, "lots", lambda _: {"recipe": None})) == {"records"}
    assert "stock_balance" in broken(problem, with_rows(plan, "lots", lambda _: {"recipe": "rich"}))
    assert broken(with_rows(problem, "bom", lambda _: {"valid_to": 0}), plan) == {"records"}
    assert "min_order" in broken(problem, with_rows(plan, "purchases", lambda _: {"offer": 1}))
    assert broken(problem, with_rows(plan, "purchases", lambda _: {"offer": None})) == {"records"}
    assert broken(with_rows(problem, "receipts", lambda _: {"expires": 0}), plan) == {"shelf_life"}
