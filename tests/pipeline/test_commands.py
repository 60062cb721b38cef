"""What the commands print, store and exit with."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import duckdb
import pytest

from lotsched_model import solve
from tests.running import BUNS, lotsched, plan, query, write_plant

BAD = {
    "products": "product,price\nbun,cheap",
    "routings": "product,line,unit_minutes\nbun,ovn,1",
}


@pytest.fixture
def out(buns_out, tmp_path):
    return shutil.copytree(buns_out, tmp_path / "out")


def test_help_imports_nothing_heavy():
    code = "import sys; from lotsched.pipelines.cli import main\n"
    code += "main(['plan', '--help'], standalone_mode=False); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "--time-limit" in loaded
    assert not loaded & {"dagster", "duckdb", "great_expectations", "numpy", "pandas", "pyomo"}


@pytest.mark.parametrize(
    "args", [["--week", "2027-W53"], ["--week", "soon"], ["--gap", "nan"], ["--time-limit", "0"]]
)
def test_wrong_usage(tmp_path, args):
    assert args[0] in lotsched("plan", tmp_path, *args, exit=2).stderr


def test_plan_says_what_to_do_and_what_falls_short(tmp_path):
    name = "o'; drop table runs; --[red]"
    tables = {table: text.replace("bun", name) for table, text in BUNS.items()}
    plant = write_plant(tmp_path / "plant", tables, lines="line,capacity_minutes\noven,8")
    result = lotsched("plan", plant, "--out", tmp_path / "out")

    assert "Total 60 over all 3 weeks" in result.stdout
    assert "Profit 40 in the first 2 weeks" in result.stdout
    rows = [line.split() for line in result.stdout.splitlines()]
    assert ["mill", "flour", "8", "2027-01-04", "16"] in rows
    assert str(tmp_path / "out" / "reports" / "2027-01-04" / "index.html") in result.stdout
    short = f"2 units of {name} short of demand in the week of 2027-01-04"
    assert f"{short}: line oven has too few minutes." in result.stderr
    assert "takes 20 minutes of line time, but line oven has 16" in result.stderr
    assert "No plan could avoid any of the unmet demand" in result.stderr
    assert query(tmp_path / "out", "select distinct item, cause from plan_shortfalls") == [
        (name, "line_capacity")
    ]


def test_bad_input_reports_every_fault_and_changes_only_the_logs(out, tmp_path):
    before = query(out, "from plan_summary")
    result = lotsched(
        "plan", write_plant(tmp_path / "plant", **BAD), "--out", out, "--json", exit=3
    )

    wanted = {("products.csv", 2, "price", "cheap"), ("routings.csv", 2, "line", "ovn")}
    errors = [f for f in json.loads(result.stdout)["faults"] if f["severity"] == "error"]
    assert {(f["file"], f["row"], f["column"], f["value"]) for f in errors} == wanted
    stored = (
        "select file, row_number, column_name, value from input_faults where severity = 'error'"
    )
    assert set(query(out, stored)) == wanted
    assert query(out, "select status from runs") == [("published",), ("failed",)]
    assert query(out, "from plan_summary") == before


@pytest.mark.parametrize(("changes", "code"), [({}, 0), (BAD, 3)])
def test_check_leaves_the_published_file_alone(out, tmp_path, changes, code):
    before = (out / "plans.duckdb").read_bytes()
    lotsched("check", write_plant(tmp_path / "plant", **changes), "--out", out, exit=code)
    assert (out / "plans.duckdb").read_bytes() == before


def test_a_plan_that_fails_its_audit_is_not_published(out, tmp_path, monkeypatch):
    def boastful(*args, **options):
        found = solve(*args, **options)
        return replace(found, profit=found.profit + 1, bound=found.bound + 1)

    monkeypatch.setattr("lotsched.assets.plan.solve", boastful)
    assert "audit" in lotsched("plan", write_plant(tmp_path / "plant"), "--out", out, exit=4).stderr
    assert query(out, "select profit from plan_summary") == [(52,)]


def test_a_failing_report_leaves_the_plan_published(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "reports").write_text("a file, where the folder should be")
    assert "report failed" in lotsched("plan", write_plant(tmp_path / "plant"), "--out", out).stderr
    assert query(out, "select profit from plan_summary") == [(52,)]


def test_replay_needs_no_files_and_publishes_nothing(out):
    [(run_id,)] = query(out, "select run_id from runs")
    before = (out / "plans.duckdb").read_bytes()
    found = json.loads(lotsched("replay", run_id[:8], "--out", out, "--json").stdout)
    assert (found["profit"], found["stored_profit"], found["matches"]) == (52, 52, True)
    assert (out / "plans.duckdb").read_bytes() == before
    assert "No run" in lotsched("replay", "nothing", "--out", out, exit=2).stderr


def test_staleness_runs_down_the_chain(out, tmp_path):
    plant = write_plant(tmp_path / "plant")
    plan(plant, out, "--week", "2027-W02")
    plan(plant, out, "--week", "2027-01-20")
    result = lotsched("plan", plant, "--out", out)
    assert "lies before the newest plan" in result.stderr
    assert "2027-01-11, 2027-01-18" in result.stderr
    assert query(out, "select is_stale, is_latest from plan_summary order by plan_week") == [
        (False, False),
        (True, False),
        (True, True),
    ]
    assert query(out, "select sum(accepted) from plan_sales where is_committed") == [(30,)]


@pytest.mark.parametrize("database", ["warehouse.duckdb", "plans.duckdb"])
def test_a_newer_format_is_refused_by_name(out, tmp_path, database):
    with duckdb.connect(out / database) as db:
        db.execute("update format set version = 99")
    before = (out / "plans.duckdb").read_bytes()
    said = lotsched("plan", write_plant(tmp_path / "plant"), "--out", out, exit=4).stderr
    assert f"{database} has format 99" in said
    assert (out / "plans.duckdb").read_bytes() == before


def test_a_lost_warehouse_does_not_wipe_the_published_plans(out, tmp_path):
    (out / "warehouse.duckdb").unlink()
    assert "backup" in lotsched("plan", write_plant(tmp_path / "p"), "--out", out, exit=4).stderr
    assert query(out, "select profit from plan_summary") == [(52,)]


def test_init_never_overwrites(tmp_path):
    lotsched("init", tmp_path)
    (tmp_path / "products.csv").write_text("mine")
    lotsched("init", tmp_path, exit=2)
    assert (tmp_path / "products.csv").read_text() == "mine"
