"""One cause finder serves the horizon and the later weeks, and names only what binds."""

from dataclasses import replace

import pytest

from lotsched_model import (
    Byproduct,
    Ingredient,
    Line,
    Material,
    Offer,
    Product,
    Receipt,
    Routing,
    Stock,
    Supplier,
)
from lotsched_model.plan import Lack
from tests.model.plants import AS_LARGE, plant, solved_with, wanted

WAYS = pytest.mark.parametrize("params", [{}, AS_LARGE], ids=["trials", "sums"])


def baking(demand, **tables):
    """A P takes one each of flour and oats, which take 2 weeks to come."""
    usual = {
        "materials": [Material("flour"), Material("oats")],
        "bom": [Ingredient("P", "flour", 1), Ingredient("P", "oats", 1)],
        "suppliers": [Supplier("S", lead_weeks=2)],
        "offers": [Offer("S", "flour", 1), Offer("S", "oats", 1)],
    }
    return plant(demand, **usual | tables)


def told(rows):
    return [(x.week, x.cause, x.bottleneck, x.lacks, x.waiting) for x in rows]


@WAYS
def test_it_says_how_much_is_lacking_and_by_when(params):
    problem = baking(
        wanted(100),
        routings=[Routing("P", "L", 1, lot_multiple=20)],
        stock=[Stock("flour", 50), Stock("oats", 100)],
    )
    # 60 are short, and the 10 flour left are too few for a batch.
    assert told(solved_with(problem, **params).shortfalls) == [
        (0, "lead_time", "flour", (Lack("flour", 50, 0),), None)
    ]


@WAYS
def test_stock_that_a_later_week_uses_is_enough_if_more_can_come_by_then(params):
    problem = baking(wanted(30, 0, 30), stock=[Stock("oats", 30)])
    [row] = solved_with(problem, **params).shortfalls
    assert row.lacks == (Lack("flour", 30, 0),)


@WAYS
def test_stock_that_will_expire_is_enough(params):
    problem = baking(wanted(30, 0), stock=[Stock("oats", 30, expires=0)])
    [row] = solved_with(problem, **params).shortfalls
    assert row.lacks == (Lack("flour", 30, 0),)


def with_dough(demand, lead):
    return plant(
        demand,
        products=[Product("P", 10), Product("dough", 0)],
        routings=[Routing("P", "L", 1), Routing("dough", "L", 1)],
        materials=[Material("flour")],
        bom=[Ingredient("P", "dough", 2), Ingredient("dough", "flour", 0.5)],
        suppliers=[Supplier("S", lead_weeks=lead)],
        offers=[Offer("S", "flour", 1)],
    )


@WAYS
@pytest.mark.parametrize(
    ("demand", "lead", "wanted_row"),
    [
        ((10,), 0, (0, "lead_time", "dough", (Lack("dough", 20, 0),), "dough")),
        ((0, 10), 1, (1, "lead_time", "flour", (Lack("flour", 10, 0),), "dough")),
        ((0, 10), 2, (1, "lead_time", "flour", (Lack("flour", 10, 0),), None)),
    ],
)
def test_the_wait_is_blamed_only_where_it_is_all_that_is_too_long(params, demand, lead, wanted_row):
    assert told(solved_with(with_dough(wanted(*demand), lead), **params).shortfalls) == [wanted_row]


@pytest.mark.parametrize("weeks", [3, 1], ids=["horizon", "later"])
def test_a_by_product_is_short_for_its_parent_s_line_in_any_week(weeks):
    problem = plant(
        wanted(0, 0, 100, product="whey"),
        products=[Product("P", 10), Product("whey", 1)],
        lines=[Line("L", 10)],
        byproducts=[Byproduct("P", "whey", 1)],
    )
    plan = solved_with(replace(problem, weeks=weeks, lookahead_weeks=3 - weeks))
    rows = plan.lookahead.shortfalls if plan.lookahead else plan.shortfalls
    assert [(x.week, x.quantity, x.cause, x.bottleneck) for x in rows] == [
        (2, 70, "line_capacity", "L")
    ]


@pytest.mark.parametrize("weeks", [2, 1], ids=["horizon", "later"])
def test_a_lack_is_the_same_in_any_week(weeks):
    problem = baking(wanted(0, 40), receipts=[Receipt("oats", 1, 40), Receipt("flour", 1, 15)])
    plan = solved_with(replace(problem, weeks=weeks, lookahead_weeks=2 - weeks))
    rows = plan.lookahead.shortfalls if plan.lookahead else plan.shortfalls
    assert told(rows) == [(1, "lead_time", "flour", (Lack("flour", 25, 1),), None)]


@WAYS
def test_a_recipe_that_has_ended_is_not_blamed_while_another_holds(params):
    problem = baking(
        wanted(0, 250),
        bom=[Ingredient("P", "flour", 1, valid_to=0), Ingredient("P", "oats", 1, valid_from=1)],
        stock=[Stock("flour", 500), Stock("oats", 500)],
    )
    assert told(solved_with(problem, **params).shortfalls) == [(1, "line_capacity", "L", (), None)]
