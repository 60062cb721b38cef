import csv
import json
import shutil
from datetime import datetime
from pathlib import Path

import duckdb
import openpyxl
import pytest

from tests.report import awkward as a
from tests.running import BAKERY, lotsched, query

MONDAY = datetime(2027, 1, 4)
FIRST = ("--week", "2027-01-06")


@pytest.fixture
def export(awkward_out):
    return lambda *args, exit=0: lotsched("export", "--out", awkward_out, *args, exit=exit)


@pytest.fixture(scope="module")
def book(awkward_out, tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "plan.xlsx"
    lotsched("export", path, "--out", awkward_out, *FIRST)
    return openpyxl.load_workbook(path)


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_workbook_has_real_dates_and_numbers(book):
    orders = [row[:10] for row in book["Orders"].values][1:]
    assert orders[1] == (MONDAY, "this week", a.MILL, a.FLOUR, 800, a.VAN, MONDAY, 2, 0, 1600)
    assert [row[1] for row in orders] == ["this week", "this week", "not yet", "not yet"]
    run = records(book["Run lists"])[1]
    assert (run["Line"], run["Product"], run["Quantity"]) == (a.FIRST_LINE, a.FORMULA, 800)
    assert run["Starts at"] == datetime(2027, 1, 4, 8, 20)
    assert run["Ends at"] == datetime(2027, 1, 5, 13, 40)


def test_the_workbook_adds_up(book):
    assert dict(book["Summary"].values)[f"Profit ({a.CURRENCY})"] == pytest.approx(14_740)
    amounts = [row[f"Amount ({a.CURRENCY})"] for row in records(book["Profit KPIs"])]
    assert sum(amounts) == pytest.approx(14_740)
    assert sum(row["Accepted"] for row in records(book["Sales"])) == 1900
    assert sum(row["Closing"] for row in records(book["Stock"])) == 14
    assert [row["Load"] for row in records(book["Line KPIs"])] == [1, 0.5, 1, 0.5]
    [short] = records(book["Shortfalls"])
    assert (short["Item"], short["Quantity"], short["Cause"]) == (a.CLOSER, 5, "no_routing")


def test_in_transit_is_what_next_weeks_receipts_should_list(book, awkward_out, tmp_path):
    assert "In transit" not in book
    with duckdb.connect(shutil.copy(awkward_out / "plans.duckdb", tmp_path)) as db:
        db.execute("""
            update plan_purchases set arrival_week = week + 14, good_quantity = quantity * 0.9
                where material = '@flour';
            insert into plan_opening by name
                select run_id, 'receipt' as kind, 'jar' as name, plan_week + days as available_week,
                    100 + days as quantity
                from plan_summary, (values (0), (7)) as later(days);
        """)
    lotsched("export", tmp_path / "plan.xlsx", "--out", tmp_path, *FIRST)
    _, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["In transit"].values
    assert rows == [
        ("jar", datetime(2027, 1, 11), 107, None),
        (a.FLOUR, datetime(2027, 1, 18), 720, a.MILL),
    ]


def test_names_stay_text_in_the_workbook(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    names = {a.FORMULA, a.SCRIPT, a.CODE, a.CLOSER, a.BOLD, a.FLOUR, a.SALT, a.MILL, a.SPARE}
    assert names < {cell.value for cell in cells}
    assert {cell.number_format for cell in cells if cell.value in names} == {"@"}


def test_csv_guards_names_and_leaves_numbers_alone(export, tmp_path):
    export(tmp_path, "--format", "csv", *FIRST)
    items = {row["item"] for row in read_csv(tmp_path / "plan_stock.csv")}
    assert items == {"'=1+1", "'@flour", "''spare", a.SCRIPT, a.CLOSER, a.CODE, a.SALT}
    assert {row["supplier"] for row in read_csv(tmp_path / "plan_purchases.csv")} == {f"'{a.MILL}"}
    assert '"0042"' in (tmp_path / "plan_sales.csv").read_text(encoding="utf-8")
    amounts = [float(row["amount"]) for row in read_csv(tmp_path / "kpi_profit.csv")]
    assert (min(amounts), sum(amounts)) == pytest.approx((-1650, 14_740))
    compared = read_csv(tmp_path / "scenario_comparison.csv")
    assert {row["scenario"] for row in compared} == {a.DEAR, f"'{a.CHEAP}"}


def test_parquet_with_all_is_every_view_exactly(export, awkward_out, tmp_path):
    folder = tmp_path / "it's [new]"
    export(folder, "--format", "parquet", "--all")
    views = {name for (name,) in query(awkward_out, "show tables")} - {"format"}
    assert {path.stem for path in folder.iterdir()} == views
    for view in views:
        with duckdb.connect() as db:
            rows = db.execute("from read_parquet(?)", [str(folder / f"{view}.parquet")]).fetchall()
        assert rows == query(awkward_out, f"from {view}")


def test_the_default_is_the_newest_week_and_it_says_when_that_is_stale(export, tmp_path):
    result = export(tmp_path, "--json")
    path = tmp_path / "plan-2027-01-11.xlsx"
    assert json.loads(result.stdout)["files"] == [str(path)]
    assert "stale" in result.stderr
    assert dict(openpyxl.load_workbook(path)["Summary"].values)["Status"].startswith("STALE")


def test_a_scenarios_orders_are_not_to_be_placed(export, tmp_path):
    export(tmp_path / "cheap.xlsx", "--scenario", a.CHEAP)
    book = openpyxl.load_workbook(tmp_path / "cheap.xlsx")
    assert dict(book["Summary"].values)[f"Profit ({a.CURRENCY})"] == pytest.approx(15_540)
    assert {row["Place"] for row in records(book["Orders"])} == {"what-if only"}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("x", ("--week", "2027-03-03"), "2027-03-01. Planned weeks: 2027-01-11, 2027-01-04"),
        ("x", ("--scenario", "cheep"), "no scenario 'cheep'"),
        ("x", ("--scenario", a.CHEAP, "--week", "2027-01-11"), "Scenarios: 'base'."),
        ("x", ("--all",), "--all needs --format csv or parquet"),
        ("x.csv", (), "give --format and a folder"),
        ("x.xlsx", ("--format", "csv"), "must be a folder"),
    ],
)
def test_wrong_usage_is_named_and_writes_nothing(export, tmp_path, name, options, message):
    assert message in export(tmp_path / name, *options, exit=2).stderr
    assert contents(tmp_path) == {}


def test_with_nothing_planned_it_says_what_to_do(tmp_path):
    result = lotsched("export", tmp_path / "plan.xlsx", "--out", tmp_path / "out", exit=4)
    assert "Run `lotsched plan` first" in result.stderr
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("file_format", ["xlsx", "csv", "parquet"])
def test_it_replaces_an_earlier_export_and_nothing_else(export, tmp_path, file_format):
    dest = tmp_path / "plan.xlsx" if file_format == "xlsx" else tmp_path
    (tmp_path / "notes.txt").write_text("mine")
    export(dest, "--format", file_format)
    ours = dest if file_format == "xlsx" else tmp_path / f"runs.{file_format}"
    earlier = ours.read_bytes()
    export(dest, "--format", file_format, *FIRST)
    assert ours.read_bytes() != earlier
    assert (tmp_path / "notes.txt").read_text() == "mine"

    shutil.copy(BAKERY, ours)
    before = contents(tmp_path)
    assert "not an earlier export" in export(dest, "--format", file_format, exit=2).stderr
    assert contents(tmp_path) == before


def test_a_file_held_open_leaves_the_earlier_export_whole(export, tmp_path, monkeypatch):
    export(tmp_path, "--format", "csv")
    (tmp_path / "kpi_lines.csv").unlink()
    before, replace = contents(tmp_path), Path.replace

    def as_on_windows(source, target):
        if target.name == "plan_sales.csv":
            raise PermissionError(target)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    assert "a program has it open" in export(tmp_path, "--format", "csv", *FIRST, exit=4).stderr
    assert contents(tmp_path) == before
