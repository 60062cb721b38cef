"""The view `master_schedule`, on a plant that uses most terms."""

import pytest

from tests.planner import Planner
from tests.running import BUNS

WEEKS = ["2027-01-04", "2027-01-11", "2027-01-18", "2027-01-25", "2027-02-01"]


def test_every_row_balances_and_the_total_is_that_of_its_rows(tmp_path):
    tables = BUNS | {
        "products": "product,price,holding_cost,shelf_weeks,safety_stock\nbun,5,1,1,2",
        "routings": "product,line,unit_minutes,lot_multiple\nbun,oven,1,30",
        "materials": "material\nflour\ncrumbs",
        "byproducts": "product,item,quantity\nbun,crumbs,0.1",
        "receipts": "material,week,quantity\nflour,2027-01-18,7",
        "demand": "product,week,quantity\n" + "\n".join(f"bun,{week},10" for week in WEEKS),
    }
    planner = Planner(tmp_path / "plant", **tables).plan()
    assert planner.ask(
        "select count(*), count(*) filter (is_rough),"
        " max(abs(opening + made + arrives - used - delivered - expired - closing))"
        " from master_schedule"
    ) == [(15, 9, pytest.approx(0))]
    # A batch lasts for two weeks, and a second week must end with 2 that are fresh.
    made, expired, held, bought = planner.ask(
        "select sum(made) filter (item = 'bun'), sum(expired), sum(closing) filter (item = 'bun'),"
        " sum(arrives) - 7 from master_schedule"
    )[0]
    assert (made, bought, expired) == (150, 143, 150 - 50 - 30)
    assert planner.ask("select total_profit, closing_value from plan_summary") == [
        (250 - 2 * bought - held + 2 * 30, 2 * 30)
    ]
