"""The ERP example, from its exports and from a real PostgreSQL server."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import dagster as dg
import duckdb
import openpyxl
import psycopg
import pytest

from lotsched.pipelines.definitions import build_definitions
from lotsched_data.reading import read_plant
from tests.data.plants import assert_only, assert_same_tables
from tests.running import ROOT, lotsched, plan, query, write_plant

ERP = ROOT / "examples" / "erp"
PASSWORD = "s3cret-Pa55"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture(scope="module")
def url():
    """Of a new server that holds the example's two weekly exports."""
    found = [shutil.which("pg_ctl"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))]
    if not any(found):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    tools, port = Path(next(filter(None, found))).resolve().parent, free_port()
    # The server refuses to run as root.
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:

        def run(tool, *args, cwd=folder, user=user):
            subprocess.run(
                [tools / tool, *args], cwd=cwd, user=user, check=True, stdout=subprocess.DEVNULL
            )

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
        run(
            "initdb",
            "-D",
            "data",
            "-U",
            "erp",
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            "-N",
            "--locale=C",
            "-E",
            "UTF8",
        )
        options = f"-h 127.0.0.1 -p {port} -k ''"
        run("pg_ctl", "start", "-D", "data", "-l", "log", "-w", "-o", options)
        try:
            address = f"postgresql://erp:{PASSWORD}@127.0.0.1:{port}/postgres"
            script = ["-v", "ON_ERROR_STOP=1", "-f", ERP / "database" / "create.psql"]
            run("psql", address, *script, cwd=ERP / "sources", user=None)
            yield address
        finally:
            run("pg_ctl", "stop", "-D", "data", "-m", "immediate")


def test_planning_from_the_database(url, tmp_path, monkeypatch):
    plant, out = tmp_path / "plant", tmp_path / "out"
    shutil.copytree(
        ERP, plant, ignore=shutil.ignore_patterns("Sales Lines.csv", "Bin Contents.csv")
    )
    settings = (ERP / "database" / "settings.toml").read_text()
    (plant / "settings.toml").write_text(settings.replace("env:ERP_URL", url, 1))
    monkeypatch.setenv("ERP_URL", url)
    assert_same_tables(read_plant(plant)[0], read_plant(ERP)[0])

    said = lotsched("plan", plant, "--week", "2027-01-04", "--out", out, history=True).output
    # What is open of the lines that are not cancelled: 40 + 420 + 120 + 380 + 300.
    assert query(out, "select sum(ordered) from plan_sales") == [(1260,)]
    sugar = "select quantity, unit, description from plan_opening where name = '05020'"
    assert query(out, sugar) == [(2100, "KG", "Sugar")]
    [(run_id,)] = query(out, "select run_id from plan_summary")

    monkeypatch.setenv("ERP_URL", url.rsplit(":", 1)[0] + f":{free_port()}/postgres")
    down = lotsched(
        "plan", plant, "--week", "2027-01-04", "--out", out, exit=3, history=True
    ).output
    assert (
        "stock.sql: needs [sources.bin_contents] in the settings, which could not be read" in down
    )
    assert query(out, "select run_id from plan_summary") == [(run_id,)]

    assert PASSWORD not in said + down
    assert not [
        path for path in out.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()
    ]
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as db:
        [(stored,), *_] = db.execute("select settings from snapshots").fetchall()
    assert json.loads(stored)["sources"]["sales_lines"]["url"] == "*" * 10
    shutil.rmtree(plant)
    assert json.loads(lotsched("replay", run_id, "--out", out, "--json").stdout)["matches"]


@pytest.mark.parametrize(
    ("sql", "change", "words"),
    [
        ("select nextval('ids')", "", "read-only transaction"),
        ("select pg_sleep(600)", "", "no answer within 2 s"),
        ("select 1", "wrong", "password authentication failed"),
    ],
)
def test_a_database_that_does_not_answer_as_asked(url, tmp_path, sql, change, words):
    with psycopg.connect(url) as db:
        db.execute("create sequence if not exists ids")
    source = f'url = "{url.replace(PASSWORD, PASSWORD + change)}"\nquery = "{sql}"'
    timeout = 2 if "sleep" in sql else 60
    write_plant(tmp_path, settings=f"[sources.s]\n{source}\ntimeout = {timeout}")
    (tmp_path / "stock.sql").write_text("from s")
    _, faults = read_plant(tmp_path)
    assert_only(faults, f"error | stock.sql | - | - | {words}")
    assert PASSWORD not in str(faults)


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
