"""A plant pays in model size only for the terms that it uses, and only where it uses them."""

import pytest

from lotsched_model import (
    Backlog,
    Carrier,
    Changeover,
    Discount,
    FirmLot,
    Freight,
    Line,
    Material,
    Offer,
    Product,
    Routing,
    Supplier,
)
from lotsched_model.mip.matrix import Matrix
from lotsched_model.network.compile import compile_network
from tests.model.plants import buying_plant, family_plant, wanted

BY_VAN = [Freight("S", "R", "van", 1)]


def size(problem):
    """Rows, columns and whole columns."""
    program = Matrix(compile_network(problem)).program
    return *program.rows.shape, int(program.integer.sum())


def size_with(**tables):
    return size(buying_plant(wanted((0, 50)), **tables))


def test_a_plain_plant_has_a_plain_model():
    # Rows: two stock balances, line time, and a lot needs its setup.
    # Columns: accepted, lot, setup, bought and two closing stocks.
    assert size_with() == (4, 6, 1)


@pytest.mark.parametrize(
    "tables",
    [
        {"routings": [Routing("P", "L", 1, lot_multiple=5)]},
        {"offers": [Offer("S", "R", 2, min_order=5)]},
        {"offers": [Offer("S", "R", 2, order_multiple=5)]},
        {"discounts": [Discount("S", 20, 0.1, "R")]},
        {"freight": BY_VAN, "carriers": [Carrier("van", 20, 5)]},
        {"lines": [Line("L", 1000, overtime_minutes=5)]},
        {"firm_lots": [FirmLot("P", "L", 0, 5)]},
        {"products": [Product("P", 10, safety_stock=5)]},
        {"backlog": [Backlog("P", 5)]},
    ],
)
def test_a_term_s_columns_come_only_with_its_use(tables):
    assert size_with(**tables)[1] > size_with()[1]


@pytest.mark.parametrize(
    "tables",
    [
        {"routings": [Routing("P", "L", 1, yield_rate=0.9)]},
        {"suppliers": [Supplier("S", discount_scheme="incremental")]},
        {"carriers": [Carrier("van", 20, 5)]},
        {"freight": [*BY_VAN, Freight("S", "R", "truck", 2)]},
        {"lines": [Line("L", 1000, overtime_cost=5), Line("Idle", 1000, overtime_minutes=5)]},
        {"materials": [Material("R", storage_capacity=5)]},
        {"changeovers": [Changeover("*", "*", allowed=False)]},
    ],
)
def test_a_term_that_leaves_nothing_to_decide_is_free(tables):
    assert size_with(**tables) == size_with()


def test_free_changeovers_need_no_sequence():
    demand = wanted(10, product="A") + wanted(10, product="B")
    free = family_plant(demand, changeovers=[Changeover("*", "*")])
    dear = family_plant(demand, changeovers=[Changeover("*", "*", cost=1)])
    assert size(family_plant(demand)) == size(free) < size(dear)
