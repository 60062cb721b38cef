"""Tables that are queries over raw exports."""

import sqlite3
from contextlib import closing
from datetime import date

import duckdb
import pytest

from lotsched_data.reading import max_sizes, read_plant
from lotsched_data.validation import validate
from tests.data.plants import assert_only, column, write, write_workbook

SALES = "Item;Due;Qty;Shipped\nbun;05.01.2027;1.200,5;40\nbun;13.01.2027;70;0\n"
DEMAND = 'select "Item" as product, "Due" as week, "Qty" - "Shipped" as quantity from sales_lines'


def queried(folder, sources, **files):
    (folder / "sources").mkdir(exist_ok=True)
    for name, text in sources.items():
        (folder / "sources" / name).write_text(text)
    files = {name.replace("_sql", ".sql"): text for name, text in files.items()}
    plant, faults = read_plant(write(folder, files))
    return plant, faults + validate(plant, faults)


def demand(plant):
    return list(zip(*(column(plant, "demand", n) for n in ("week", "quantity")), strict=True))


def test_a_source_is_read_like_any_export(tmp_path):
    sales = f"Open sales lines\n\n{SALES}Total;;1.270,5;40\n"
    plant, faults = queried(
        tmp_path, {"Sales Lines.csv": sales}, demand_sql=f"-- Grün\n{DEMAND}; -- all"
    )
    assert demand(plant) == [("2027-01-04", 1160.5), ("2027-01-11", 70)]
    assert_only(faults, "warning | sources/Sales Lines.csv | 6 | Item | row of totals")


def test_numbers_and_dates_are_typed_and_codes_are_text(tmp_path):
    cells = {
        "a": ("0042", "7", "VARCHAR"),
        "Item No": ("42", "7", "VARCHAR"),
        "ProductID": ("42", "7", "VARCHAR"),
        "b": ("1E5", "7", "VARCHAR"),
        "c": ("12345678901234567", "7", "VARCHAR"),
        "d": ("42", "NULL", "BIGINT"),
        "Price per item": ("$1.5", "2", "DOUBLE"),
        "e": ("4%", "0", "DOUBLE"),
        "f": ("13/01/2027", "", "DATE"),
        "g": ("2027-01-04 08:30:00", "2027-01-04 00:00:00", "TIMESTAMP"),
    }
    text = "\n".join(",".join(row) for row in (cells, *list(zip(*cells.values(), strict=True))[:2]))
    sql = "select column_name as material, column_type as description from (describe from t)"
    plant, _ = queried(tmp_path, {"t.csv": text}, materials_sql=sql)
    assert column(plant, "materials", "description") == [kind for *_, kind in cells.values()]


def test_an_empty_column_or_export_goes_with_any_query(tmp_path):
    sql = """select "Item" as material, "Due" + 7 as week, "Qty" - "Got" as quantity from po
        where "Due" > date '2027-01-01' and lower("State") = 'open' and "Qty" > 0.5"""
    plant, faults = queried(tmp_path, {"po.csv": "Item,Due,Qty,Got,State\n"}, receipts_sql=sql)
    assert (faults, plant.sources["receipts"].file) == ([], "receipts.sql")


def test_workbooks_and_parquet_are_sources(tmp_path):
    (tmp_path / "sources").mkdir()
    sheets = {"Open": [["No", "Due"], [(42, "0000"), date(2027, 1, 5)]], "Old": [["No"], [1]]}
    write_workbook(tmp_path / "sources" / "Sales.xlsx", sheets)
    duckdb.sql("select '0042' as no, 7.5 as qty").write_parquet(
        str(tmp_path / "sources" / "q.parquet")
    )
    sql = "select 'bun' as product, due as week, qty as quantity from sales_open join q using (no)"
    plant, faults = queried(tmp_path, {}, demand_sql=sql)
    assert (faults, demand(plant)) == ([], [("2027-01-04", 7.5)])


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        (DEMAND.replace('"Qty"', '"Quantity_"'), "Quantity_"),
        (DEMAND.replace("sales_lines", "sales"), "the sources are sales_lines"),
        ("select 1,\nfrom where", "in line 2"),
        (f"{DEMAND}; {DEMAND}", "one SELECT"),
        ("", "one SELECT"),
        ("delete from sales_lines", "one SELECT"),
        ("copy sales_lines to '{folder}/leak.csv'", "one SELECT"),
        ("install httpfs", "one SELECT"),
        ("from read_csv('{folder}/products.csv')", "no other file"),
        ("from read_text('{folder}/products.csv')", "no other file"),
        ("from glob('{folder}/*')", "no other file"),
        ("from '{folder}/products.csv'", "no source"),
        ("from sqlite_scan('{folder}/x.db', 't')", "no other file, network or extension"),
    ],
)
def test_a_query_is_one_select_that_sees_only_the_sources(tmp_path, sql, words):
    sql = sql.format(folder=tmp_path)
    _, faults = queried(tmp_path, {"Sales Lines.csv": SALES}, demand_sql=sql)
    assert_only(faults, f"error | demand.sql | - | - | {words}")
    assert not (tmp_path / "leak.csv").exists()


@pytest.mark.parametrize(
    ("limit", "value", "sql", "words"),
    [
        ("QUERY_SECONDS", 1, f"select sum(hash(range)) from range({10**14})", "more than 1 s"),
        ("QUERY_BYTES", 200_000_000, "select repeat('x', 900_000_000)", "200 MB of memory"),
        ("ROWS", 100, f"select range as product from range({10**12})", "more than 100 rows"),
    ],
)
def test_a_query_has_limits(tmp_path, monkeypatch, limit, value, sql, words):
    monkeypatch.setattr(max_sizes, limit, value)
    assert_only(queried(tmp_path, {}, demand_sql=sql)[1], f"error | demand.sql | - | - | {words}")


def test_a_fault_in_a_result_names_the_column_and_the_rows_key(tmp_path):
    _, faults = queried(
        tmp_path, {"Sales Lines.csv": SALES + "bun;20.01.2027;5;9"}, demand_sql=DEMAND
    )
    assert_only(faults, "error | demand.sql | 3 | quantity | product bun, week 2027-01-18")


@pytest.mark.parametrize(
    ("sales", "said"),
    [
        ("Item;Due;Qty;Shipped\nbun;05.01.2027;1.200;0", "error | 2 | Qty | is ambiguous"),
        ("Item;Due;Qty;Shipped\nbun;05/01/2027;12;0", "error | 2 | Due | date_order"),
        (SALES + "bun;20.01.2027;some;0", "warning | 4 | Qty | the whole column is text"),
    ],
)
def test_a_fault_in_a_source_counts_if_a_query_names_its_column(tmp_path, sales, said):
    _, faults = queried(tmp_path, {"Sales Lines.csv": sales}, demand_sql=DEMAND)
    [own] = [fault for fault in faults if fault.file != "demand.sql"]
    assert_only([own], said.replace(" | ", " | sources/Sales Lines.csv | ", 1))
    assert any(fault.severity == "error" for fault in faults)
    plain = """select "Item" as product, '2027-W01' as week, 1 as quantity from sales_lines"""
    assert queried(tmp_path, {}, demand_sql=plain)[1] == []


def test_a_query_that_fails_is_a_fault_unless_its_table_has_a_file(tmp_path):
    _, faults = queried(tmp_path, {}, stock_sql="select top 5 * from dbo.Stock")
    assert_only(faults, "error | stock.sql | - | - | syntax error")
    (tmp_path / "stock.csv").write_text("item,quantity\nbun,1")
    assert_only(read_plant(tmp_path)[1], "warning | stock.sql | - | - | stock.csv holds stock")


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("select * from sales where item like 'b%' and ':x' != ''", None),
        ("delete from sales returning *", "only reads"),
        ("select 1; drop table sales", "only reads"),
        ("with gone as (select 1) replace/**/into sales values (1, 2, 3)", "only reads"),
        ("select * from sale", "no such table: sale"),
        (
            "with recursive n(x) as (select 1 union all select x from n) select max(x) from n",
            "within 1 s",
        ),
    ],
)
def test_sqlite(tmp_path, query, words):
    with closing(sqlite3.connect(tmp_path / "erp.db")) as db:
        db.executescript(
            "create table sales (item, due, qty); insert into sales values ('bun', '2027-01-05', 7)"
        )
    timeout = 1 if "recursive" in query else 60
    settings = f'[sources.sales]\nurl = "sqlite:///erp.db"\nquery = "{query}"\ntimeout = {timeout}'
    sql = "select item as product, due + 7 as week, qty as quantity from sales"
    plant, faults = queried(tmp_path, {}, demand_sql=sql, settings=settings)
    if words:
        assert_only(faults, f"error | demand.sql | - | - | {words}")
    else:
        assert (faults, demand(plant)) == ([], [("2027-01-11", 7)])


@pytest.mark.parametrize(
    "settings",
    [
        '[sources.s]\nurl = "postgresql://me:hunter@2@127.0.0.1/erp"\nquery = "select 1"',
        '[sources.s]\nurl = "postgresql://me:hunter2/erp"\nquery = "select 1"',
        '[sources.s]\nurl = "nosuch://me:hunter2@127.0.0.1/erp"\nquery = "select 1"',
        '[sources.s]\nuri = "postgresql://me:hunter2@127.0.0.1/erp"',
        '[sources.s]\npassword = "hunter2"',
        '[source.s]\nurl = "postgresql://me:hunter2@127.0.0.1/erp"',
        '[sources]\ns = "postgresql://me:hunter2@127.0.0.1/erp"',
        "[sources.s]\nurl = postgresql://me:hunter2@127.0.0.1/erp",
    ],
)
def test_a_slip_in_the_settings_does_not_show_the_password(tmp_path, settings):
    plant, faults = queried(tmp_path, {}, demand_sql="from s", settings=settings)
    assert any(fault.severity == "error" for fault in faults)
    assert "hunter" not in f"{faults} {plant.settings} {plant.settings.model_dump_json()}"
