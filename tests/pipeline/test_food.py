"""The food plant's terms under a scenario."""

import pytest

from tests.running import lotsched, plan, query, write_plant

SCENARIOS = """
[[scenario]]
name = "keeps longer"
change = [{ table = "products", column = "shelf_weeks", add = 1 }]

[[scenario]]
name = "half a crew"
change = [{ table = "resources", column = "capacity_minutes", set = 6 }]

[[scenario]]
name = "a greater rise"
change = [{ table = "offers", column = "price", where = { valid_from = "2027-01-11" }, set = 2.05 }]
"""


def test_scenarios_reach_shelf_lives_crews_and_dated_offers(tmp_path):
    # Two weeks of ten buns at 5, from flour at 2. A setup costs 14, and holding a bun 1.
    plant = write_plant(
        tmp_path / "plant",
        products="product,price,holding_cost,shelf_weeks\nbun,5,1,0",
        routings="product,line,unit_minutes,setup_cost\nbun,oven,1,14",
        offers="supplier,material,price,valid_from,valid_to\n"
        "mill,flour,2,,2027-01-10\nmill,flour,2,2027-01-11,",
        resources="resource,capacity_minutes\nbakers,50",
        resource_use="resource,crew\nbakers,1",
        stock="item,quantity,expires\nflour,5,2026-12-31",
    )
    (tmp_path / "scenarios.toml").write_text(SCENARIOS)
    out = tmp_path / "out"
    assert plan(plant, out, "--week", "2027-01-04")["profit"] == 60 - 28
    assert query(out, "select 1 from input_faults where column_name = 'expires'")
    lotsched("whatif", plant, tmp_path / "scenarios.toml", "--week", "2027-01-04", "--out", out)
    assert dict(query(out, "select scenario, profit from plan_summary")) == pytest.approx(
        {"base": 32, "keeps longer": 60 - 24, "half a crew": 36 - 28, "a greater rise": 31.5}
    )
