"""A problem that contradicts itself is refused, with all that is wrong with it."""

import math

import numpy as np
import pytest

from lotsched_model.errors import ProblemError
from lotsched_model.problem import (
    Carrier,
    Changeover,
    Demand,
    Discount,
    FirmLot,
    Ingredient,
    Line,
    LineSetup,
    Material,
    Offer,
    Product,
    Receipt,
    Routing,
    Stock,
    Supplier,
)
from lotsched_model.rules.consistency import check_problem
from tests.model.plants import buying_plant, wanted

TWO_FAMILIES = {
    "products": [Product("P", 10), Product("Q", 10)],
    "routings": [Routing("P", "L", 1), Routing("Q", "L", 1)],
}


def findings(**tables):
    try:
        check_problem(buying_plant(tables.pop("demand", wanted(10)), **tables))
    except ProblemError as error:
        return str(error).splitlines()
    return []


@pytest.mark.parametrize(
    ("tables", "finding"),
    [
        ({"weeks": 0}, "weeks must be a whole number of 1 or more, not 0"),
        ({"buffer_method": "gamma"}, "buffer_method must be 'normal' or 'lognormal'"),
        ({"closing_stock": "none"}, "closing_stock must be 'free' or 'zero'"),
        ({"products": [Product("P", math.nan)]}, "products[0]: price must be a number"),
        ({"products": [Product("P", "10")]}, "price must be a number of 0 or more, not '10'"),
        ({"products": [Product("P", None)]}, "price must be a number of 0 or more, not None"),
        ({"products": [Product("P", 10, service_level=95)]}, "service_level must be a share"),
        ({"lines": [Line("L", math.inf)]}, "lines[0]: capacity_minutes must be a number"),
        ({"routings": [Routing("P", "L", -1)]}, "unit_minutes must be a number of 0 or more"),
        ({"routings": [Routing("P", "L", 1, yield_rate=0)]}, "yield_rate must be a share above 0"),
        ({"offers": [Offer("S", "R", 2, defect_rate=1)]}, "defect_rate must be a share"),
        ({"discounts": [Discount("S", 10, 5)]}, "discount must be a share"),
        ({"carriers": [Carrier("van", 0)]}, "trip_capacity must be a number above 0"),
        ({"carriers": [Carrier("", 1)]}, "name must be a name"),
        ({"suppliers": [Supplier("S", lead_weeks=0.5)]}, "lead_weeks must be a whole number"),
        ({"suppliers": [Supplier("S", discount_scheme="bulk")]}, "discount_scheme must be"),
        ({"firm_lots": [FirmLot("P", "L", 0, 5, exact="no")]}, "exact must be True or False"),
        ({"receipts": [Receipt("R", 1, 5)]}, "week must be a whole number from 0 to 0, not 1"),
        ({"demand": wanted((9, 8))}, "min_quantity 9 is above max_quantity 8"),
        ({"demand": wanted(1) * 2}, "demand[1]: product 'P', week 0 repeats demand[0]"),
        ({"materials": [Material("R"), Material("P")]}, "'P' is also the name of a product"),
        ({"routings": [Routing("P", "M", 1)]}, "routings[0]: line 'M' is not among the lines"),
        ({"offers": [Offer("S", "X", 2)]}, "material 'X' is not among the"),
        ({"stock": [Stock("X", 1)]}, "item 'X' is not among the products or materials"),
        ({"changeovers": [Changeover("*", "X")]}, "to_family 'X' is not among the families"),
        ({"routings": [], "firm_lots": [FirmLot("P", "L", 0, 5)]}, "no routing on line 'L'"),
        (
            TWO_FAMILIES | {"bom": [Ingredient("P", "Q", 1), Ingredient("Q", "P", 1)]},
            "recipes form a loop: 'P' needs 'Q' needs 'P'",
        ),
        (TWO_FAMILIES | {"changeovers": [Changeover("P", "Q")]}, "no row for 'Q' to 'P'"),
        (
            {"line_setup": [LineSetup("L", "Old")], "changeovers": [Changeover("P", "Old")]},
            "no row for 'Old' to 'P', on line 'L'",
        ),
    ],
)
def test_each_fault_is_found_and_placed(tables, finding):
    [found] = findings(**tables)
    assert finding in found


@pytest.mark.parametrize(
    "tables",
    [
        {"products": [Product("P", 0)], "routings": [Routing("P", "L", 0)]},
        {"line_setup": [LineSetup("L", "Old")]},
        {"routings": [], "offers": []},
        {"stock": [Stock("R", 1), Stock("R", 1), Stock("P", 1, ready_week=9)]},
        {"demand": (Demand("P", np.int64(0), np.float32(1), np.int64(2)),)},
        TWO_FAMILIES | {"changeovers": [Changeover("P", "*"), Changeover("*", "P", line="L")]},
    ],
)
def test_what_is_unusual_but_legal_passes(tables):
    assert findings(**tables) == []


def test_all_faults_come_at_once():
    assert len(findings(lines=[Line("L", -1)], stock=[Stock("X", math.nan)])) == 3


def test_a_flood_of_faults_is_cut_short():
    assert findings(stock=[Stock("X", 1)] * 80)[50:] == ["and 30 more"]
