"""A plant's own table or column with one of our newer names is ignored, and nothing else is."""

import pytest

from lotsched_data.reading import read_plant
from lotsched_data.validation import validate
from tests.data.plants import SMALLEST, assert_only, checked, column, read, write_workbook

TWO = {"products": "product,price\nbun,5\nroll,5"}


def routings(header, bun, roll):
    return f"product,line,unit_minutes,{header}\nbun,oven,1,{bun}\nroll,oven,2,{roll}"


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (routings("max_lot", "", "one pallet"), "3 | max_lot | No cell of max_lot fits"),
        (routings("Max Lot", -2, -1), "2 | Max Lot | should be 0 or more"),
        (routings("max_lot", "NULL", 1e15), "3 | max_lot | is beyond"),
        (routings("max_lot (hours)", 6, 7), "1 | max_lot (hours) | is marked"),
        (routings("max_lot,MaxLot", "a,b", "c,d"), "2 | max_lot | No cell of max_lot fits"),
        (routings("max_lot_size", 60, 70), "1 | max_lot_size | if it is max_lot"),
    ],
)
def test_a_column_that_does_not_fit_is_ignored_with_a_warning(tmp_path, table, said):
    plant, faults = read(tmp_path, routings=table, **TWO)
    assert_only(faults + validate(plant, faults), f"warning | routings.csv | {said}")
    assert column(plant, "routings", "max_lot") == [None, None]
    assert column(plant, "routings", "unit_minutes") == [1, 2]


@pytest.mark.parametrize("cell", ["one pallet", -1, 1e15, "#N/A"])
def test_once_a_cell_fits_a_bad_one_is_a_fault_that_names_the_way_out(tmp_path, cell):
    files = TWO | {"routings": routings("Max Lot", 60, cell)}
    way_out = '"Max Lot" = "" under [columns.routings]'
    assert_only(checked(tmp_path, **files), f"error | routings.csv | 3 | Max Lot | {way_out}")
    assert checked(tmp_path, **files, settings='[columns.routings]\n"Max Lot" = ""') == []


def test_an_ambiguous_cell_fits(tmp_path):
    faults = checked(tmp_path, stock="item,quantity,expires\nbun,1,03/04/2027")
    assert_only(faults, "error | stock.csv | 2 | expires | is ambiguous")


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"stock": "item,quantity,expires\nbun,1,0\nbun,2,1"}, "stock.csv | 3 | expires"),
        (
            {"demand": "product,week,quantity,unit\nbun,2027-W01,1,Retail\nbun,2027-W02,1,#N/A"},
            "demand.csv | 2 | unit",
        ),
        ({"products": "product,price,store\nbun,5,Leeds\nroll,5,#N/A"}, "products.csv | 2 | store"),
    ],
)
def test_flags_business_units_and_shops_are_the_plants_own(tmp_path, files, said):
    assert_only(checked(tmp_path, **files), f"warning | {said} | ignored")


def test_a_second_description_is_ignored(tmp_path):
    plant, faults = read(tmp_path, products="product,price,Description,Description\nbun,5,Soft,Big")
    assert_only(faults, "warning | products.csv | 1 | Description | is ignored")
    assert column(plant, "products", "description") == ["Soft"]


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
        (
            {"order": "product,week,quantity\nbun,2027-01-04,5"},
            "order.csv | - | - | if it is the table orders",
        ),
    ],
)
def test_a_file_that_does_not_fit_a_newer_table_is_ignored_with_a_warning(tmp_path, files, said):
    plant, faults = read(tmp_path, **files)
    assert_only(faults + validate(plant, faults), f"warning | {said}")
    assert set(plant.sources) == {"products", "lines", "routings", "demand"}


ORDERS = "product,week,quantity\nbun,2027-01-04,5"


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"stock_targets": ""}, "stock_targets.csv | - | - | is empty"),
        ({"orders": b"\xef\xbb\xbf\r\n"}, "orders.csv | - | - | is empty"),
        ({"orders": bytes(4096)}, "orders.csv | - | - | is empty"),
        ({"orders": bytes(range(256)) * 9}, "orders.csv | - | - | is not text"),
        ({"orders": "<html><h1>Bad Gateway</h1></html>"}, "orders.csv | - | - | web page"),
        ({"orders": ORDERS + '\n"bun,2027-01-11,5'}, "orders.csv | - | - | quotation mark"),
        ({"orders.xlsx": b"PK\x03\x04 and no more"}, "orders.xlsx | - | - | "),
        ({"orders.parquet": b""}, "orders.parquet | - | - | Parquet"),
        ({"orders.xls": b"old"}, "orders.xls | - | - | cannot be read"),
        ({"orders.sql": "select * from sales"}, "orders.sql | - | - | is no source"),
        ({"orders": ORDERS, "orders.tsv": "PO\n1"}, "orders.csv | - | - | keep just one"),
        (
            {"orders": "product,week,quantity,prcie\nbun,2027-01-04,5,1"},
            "orders.csv | 1 | prcie | did you mean price",
        ),
        (
            {
                "orders": "product,week\nbun,2027-01-04",
                "settings": "[where.orders]\nproduct = 'bun'",
            },
            "orders.csv | - | quantity | is required",
        ),
    ],
)
def test_any_other_trouble_with_a_newer_table_is_a_fault(tmp_path, files, said):
    assert_only(read(tmp_path, **files)[1], f"error | {said}")


def test_two_files_of_the_plants_own_are_both_ignored(tmp_path):
    plant, faults = read(tmp_path, **{"orders": "PO\n1", "orders.tsv": "PO\n2"})
    assert [(f.severity, f.file) for f in faults] == [
        ("warning", "orders.csv"),
        ("warning", "orders.tsv"),
    ]
    assert "orders" not in plant.sources


def test_an_empty_sheet_of_the_plants_workbook_is_its_own(tmp_path):
    sheets = {name: [row.split(",") for row in text.split()] for name, text in SMALLEST.items()}
    faults = read_plant(write_workbook(tmp_path / "plant.xlsx", sheets | {"orders": []}))[1]
    assert_only(faults, "warning | plant.xlsx | - | - | whole table is ignored")


def test_a_table_whose_header_fits_must_fit_in_every_row(tmp_path):
    faults = checked(tmp_path, orders="product,week,quantity\nbun,2027-01-04,5\nbnu,2027-01-04,5")
    assert_only(faults, "error | orders.csv | 3 | product | did you mean 'bun'")


def test_orders_in_place_of_demand_must_fit(tmp_path):
    faults = checked(tmp_path, demand=None, orders="product,week\nbun,2027-01-04")
    assert_only(faults, "error | orders.csv | - | quantity | is required")
