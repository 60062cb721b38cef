"""What is said of the food plant's tables."""

import pytest

from tests.data.plants import BUYING, checked

DATED = "supplier,material,price,valid_from,valid_to\n"
CASES = {
    "an offer that ends before it begins": (
        {"offers": DATED + "mill,flour,2,2027-02-20,2027-01-20"},
        ("error", "offers", 2, "valid_to"),
    ),
    "a Wednesday that closes a week": (
        {"calendar": "line,week,capacity_minutes\noven,2027-01-06,0"},
        ("warning", "calendar", 2, "week"),
    ),
    "a column of shops": (
        {"products": "product,price,store\nbun,5,High Street"},
        ("warning", "products", 2, "store"),
    ),
    "a misspelt store": (
        {"products": "product,price,store\nbun,5,Cld", "stores": "store,storage_capacity\nCold,5"},
        ("error", "products", 2, "store"),
    ),
    "a resource named like a line": (
        {"resources": "resource,capacity_minutes\noven,5"},
        ("error", "resources", 2, "resource"),
    ),
    "a closure that ends before it begins": (
        {"closures": "first_day,last_day\n2027-01-08,2027-01-05"},
        ("error", "closures", 2, "last_day"),
    ),
    "a by-product of itself": (
        {"byproducts": "product,item,quantity\nbun,bun,1"},
        ("error", "byproducts", 2, "item"),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_is_found_and_placed(case, tmp_path):
    files, expected = CASES[case]
    faults = checked(tmp_path, **BUYING | files)
    assert [(x.severity, x.table, x.row, x.column) for x in faults] == [expected]


def test_goods_for_resale_and_by_products_need_no_routing(tmp_path):
    files = {
        "products": "product,price\nbun,5\ncola,2\ncrumbs,1",
        "offers": BUYING["offers"] + "\nmill,cola,1",
        "byproducts": "product,item,quantity\nbun,crumbs,0.1",
        "demand": "product,week,quantity\ncola,2027-01-04,3\ncrumbs,2027-01-04,1",
    }
    assert checked(tmp_path, **BUYING | files) == []
