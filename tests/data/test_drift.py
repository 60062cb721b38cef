"""Warnings that an export is unlike last week's."""

from datetime import date, timedelta

import pytest

from lotsched_data.reading import read_plant
from lotsched_data.validation.drift import drift_warnings
from tests.running import NOODLES, write_plant

LAST, THIS = date(2027, 1, 4), date(2027, 1, 11)


def rows(first, weeks=4, products="ABCDEF", quantity=lambda product: 10):
    lines = [
        f"{product},{first + timedelta(weeks=n)},{quantity(product)}"
        for product in products
        for n in range(weeks)
    ]
    return "\n".join(["product,week,quantity", *lines])


def each(header, line, products="ABCDEF"):
    return "\n".join([header, *(line.format(product) for product in products)])


PLANT = {
    "products": each("product,price", "{},5"),
    "lines": "line,capacity_minutes\noven,100",
    "routings": each("product,line,unit_minutes", "{},oven,1"),
    "materials": "material\nflour",
    "bom": each("product,material,quantity", "{},flour,0.2"),
    "suppliers": "supplier\nmill",
    "offers": "supplier,material,price\nmill,flour,2",
    "stock": each("item,quantity", "{},20"),
    "demand": rows(LAST),
}


@pytest.fixture(scope="module")
def last_week(tmp_path_factory):
    return read_plant(write_plant(tmp_path_factory.mktemp("last"), PLANT))[0]


def warned(folder, last_week, **changes):
    plant, faults = read_plant(write_plant(folder, PLANT | {"demand": rows(THIS)}, **changes))
    found = drift_warnings(plant, THIS, last_week, LAST, faults)
    assert {fault.severity for fault in found} <= {"warning"}
    return [str(fault) for fault in found]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"demand": rows(LAST)},
        {"demand": rows(THIS, weeks=26), "stock": each("item,quantity", "{},90", "AB")},
        {"demand": rows(THIS, quantity=lambda p: {"A": 50, "B": 0}.get(p, 13))},
        {"offers": "supplier,material,price\nmill,flour,3.5"},
        {"products": each("product,price", "{},5", "abcdefg")},
        {"demand": rows(THIS, products="ABCDE"), "orders": rows(THIS, 1, "F")},
        {"demand": "product,week,quantity\nA,2027-01-11,many"},  # That is an error already.
    ],
)
def test_an_ordinary_week_draws_no_warning(tmp_path, last_week, changes):
    assert warned(tmp_path, last_week, **changes) == []


def test_the_noodles_draw_none_as_their_weeks_pass():
    plant = read_plant(NOODLES)[0]
    for week in (THIS + timedelta(weeks=n) for n in range(4)):
        assert drift_warnings(plant, week, plant, week - timedelta(weeks=1)) == []


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"demand": rows(THIS, products="ABCDE")}, "1 product that had demand in them"),
        ({"demand": rows(THIS, weeks=1)}, "6 rows from the week of 2027-01-11 on, but had 18"),
        ({"bom": each("product,material,quantity", "{},flour,0.2", "AB")}, "2 rows, but had 6"),
        ({"offers": None}, "offers has 0 rows, but had 1"),
        (
            {"offers": "supplier,material,price\nMill,flour,200"},
            "offers.csv, row 2, column price, value '200': is 100 times the 2 given",
        ),
        ({"offers": "supplier,material,price\nmill,flour,0.2"}, "is 1/10 of the 2 given"),
        ({"bom": PLANT["bom"].replace("C,flour,0.2", "C,flour,200")}, "row 4, column quantity"),
        ({"demand": rows(THIS, quantity=lambda p: 120)}, "2,160, which is 12 times the 180"),
        ({"demand": rows(THIS, quantity=lambda p: 0)}, "adds up to 0, against the 180"),
        (
            {"demand": rows(THIS, quantity=lambda p: 100 if p == "B" else 10)},
            "row 6, column product, value 'B': for the same weeks, adds up to 300",
        ),
        ({"stock": each("item,quantity", "{},20000")}, "1,000 times the 120"),
    ],
)
def test_an_export_unlike_last_weeks(tmp_path, last_week, changes, says):
    [warning] = warned(tmp_path, last_week, **changes)
    assert says in warning
    assert "the plan of 2027-01-04" in warning
