"""Defaults, and rows that add up."""

from lotsched_data.tidy import tidy
from tests.data.plants import BUYING, read


def test_order_lines_add_up_at_a_price_weighted_by_quantity(tmp_path):
    demand = (
        "product,week,quantity,price\n"
        "bun,2027-01-05,10,8\nBun,2027-01-10,30,\nbun,2027-01-11,7,\nbun,2027-01-18,0,6"
    )
    weeks = tidy(read(tmp_path, demand=demand)[0])["demand"]
    assert weeks["min_quantity"].tolist() == weeks["max_quantity"].tolist() == [40, 7, 0]
    assert weeks["price"].fillna(-1).tolist() == [(10 * 8 + 30 * 5) / 40, -1, 6]


def test_a_recipes_rows_add_up_apart_from_those_for_one_line(tmp_path):
    bom = "product,material,quantity,line\nbun,flour,2,\nbun,flour,9,oven\nbun,flour,3,"
    assert tidy(read(tmp_path, **BUYING | {"bom": bom})[0])["bom"]["quantity"].tolist() == [5, 9]


def test_blanks_take_their_defaults_but_no_limit_stays_blank(tmp_path):
    bun = tidy(read(tmp_path)[0])["products"].iloc[0]
    names = ["family", "holding_cost", "service_level", "space", "lead_weeks"]
    assert bun[names].tolist() == ["bun", 0, 1, 1, 1]
    assert bun.isna()["storage_capacity"]
