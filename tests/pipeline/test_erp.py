"""The ERP example, from its exports."""

import dagster as dg
import openpyxl

from lotsched.pipelines.definitions import build_definitions
from tests.running import ROOT, lotsched, plan, query, write_plant

ERP = ROOT / "examples" / "erp"


def test_sources_are_upstream_of_the_tables_that_name_them():
    graph = build_definitions(ERP).resolve_asset_graph()

    def parents(table):
        return {
            key.path[-1] for key in graph.get(dg.AssetKey(["lotsched", "raw", table])).parent_keys
        }

    assert (parents("orders"), parents("materials"), parents("lines")) == (
        {"sales_lines"},
        {"items"},
        set(),
    )


def test_units_and_descriptions_are_shown(tmp_path):
    plant = write_plant(
        tmp_path / "plant",
        products="product,price,holding_cost,unit\nbun,5,1,trays",
        materials="material,holding_cost,unit,description\nflour,0.1,kg,Strong <b>white</b>",
        units="item,unit,quantity\nflour,sack,25",
        offers="supplier,material,price,unit,order_multiple\nmill,flour,50,sack,1",
        demand="product,week,quantity\nbun,2027-01-04,130",
    )
    out = tmp_path / "out"
    said = " ".join(lotsched("plan", plant, "--out", out).output.split())
    assert "flour Strong <b>white</b> 100 kg 4 sack" in said
    assert "30 trays of bun short" in said
    columns = "quantity, unit, list_price, order_quantity, order_unit, order_price"
    assert query(out, f"select {columns} from plan_purchases") == [(100, "kg", 2, 4, "sack", 50)]
    page = (out / "reports" / "2027-01-04" / "index.html").read_text()
    assert "Strong &lt;b&gt;white" in page
    assert "<b>4</b> sack at 50.00" in page
    lotsched("export", tmp_path / "plan.xlsx", "--out", out)
    order = dict(zip(*openpyxl.load_workbook(tmp_path / "plan.xlsx")["Orders"].values, strict=True))
    wanted = {"Quantity": 100, "Unit": "kg", "Supplier's quantity": 4, "Supplier's unit": "sack"}
    assert wanted.items() <= order.items()


def test_the_same_undated_count_twice_draws_a_warning(tmp_path):
    plant, out = write_plant(tmp_path / "plant", stock="item,quantity\nbun,3"), tmp_path / "out"
    plan(plant, out)
    assert "same count" in lotsched("check", plant, "--week", "2027-01-11", "--out", out).output
