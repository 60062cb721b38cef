"""A plant whose own column happens to have the name of a newer one of ours is still planned."""

import pytest

from lotsched_data.validation import validate
from tests.data.plants import assert_only, checked, column, read

TWO = {"products": "product,price\nbun,5\nroll,5"}


def routings(header, bun, roll):
    return f"product,line,unit_minutes,{header}\nbun,oven,1,{bun}\nroll,oven,2,{roll}"


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (routings("max_lot", 60, "one pallet"), "3 | max_lot | whole of max_lot is ignored"),
        (routings("Max Lot", 60, -1), "3 | Max Lot | should be 0 or more"),
        (routings("max_lot", 60, 1e15), "3 | max_lot | is beyond"),
        (routings("max_lot (hours)", 6, 7), "1 | max_lot (hours) | is marked"),
        (routings("max_lot,MaxLot", "6,6", "7,7"), "1 | MaxLot | are both max_lot"),
        (routings("max_lot_size", 60, 70), "1 | max_lot_size | if it is max_lot"),
    ],
)
def test_a_column_that_does_not_fit_is_ignored_with_a_warning(tmp_path, table, said):
    plant, faults = read(tmp_path, routings=table, **TWO)
    assert_only(faults + validate(plant, faults), f"warning | routings.csv | {said}")
    assert column(plant, "routings", "max_lot") == [None, None]
    assert column(plant, "routings", "unit_minutes") == [1, 2]


def test_a_column_that_fits_is_read_whatever_else_is_wrong(tmp_path):
    plant, faults = read(tmp_path, routings=routings("max_lot,min_lot", "60,x", ",5"), **TWO)
    assert_only(faults, "error | routings.csv | 2 | min_lot | number")
    assert column(plant, "routings", "max_lot") == [60, None]


def test_a_column_that_the_settings_name_must_fit(tmp_path):
    settings = '[columns.routings]\nMost = "max_lot"'
    faults = checked(tmp_path, routings=routings("Most", 60, "lots"), settings=settings, **TWO)
    assert_only(faults, "error | routings.csv | 3 | Most | number")


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (
            {"orders": "supplier,material,week,quantity\nmill,flour,2027-01-04,5"},
            "orders.csv | - | product | whole table is ignored",
        ),
        ({"orders": "PO,Vendor\n1,mill"}, "orders.csv | - | - | whole table is ignored"),
        ({"stock_targets": ""}, "stock_targets.csv | - | - | whole table is ignored"),
        (
            {"order": "product,week,quantity\nbun,2027-01-04,5"},
            "order.csv | - | - | if it is the table orders",
        ),
        ({"orders": "a", "orders.tsv": "b"}, "orders.csv | - | - | Both are ignored"),
    ],
)
def test_a_file_that_does_not_fit_a_newer_table_is_ignored_with_a_warning(tmp_path, files, said):
    plant, faults = read(tmp_path, **files)
    assert_only(faults + validate(plant, faults), f"warning | {said}")
    assert set(plant.sources) == {"products", "lines", "routings", "demand"}


def test_a_table_whose_header_fits_must_fit_in_every_row(tmp_path):
    faults = checked(tmp_path, orders="product,week,quantity\nbun,2027-01-04,5\nbnu,2027-01-04,5")
    assert_only(faults, "error | orders.csv | 3 | product | did you mean 'bun'")


def test_orders_in_place_of_demand_must_fit(tmp_path):
    faults = checked(tmp_path, demand=None, orders="product,week\nbun,2027-01-04")
    assert_only(faults, "error | orders.csv | - | quantity | is required")
