"""Blank cells, empty exports and dummy dates, as a query sees them."""

import sqlite3
from contextlib import closing
from datetime import date

import duckdb
import pytest

from lotsched_data.reading import read_plant
from tests.data.plants import assert_only, column, write, write_workbook
from tests.data.queries import answers, read_answers, sources

# Each quantity is a power of two, so that a sum tells which rows are in it.
ROWS = [
    ["Item", "Qty", "Hold", "Blocked", "Shipped", "Unused"],
    ["a", 1, "", "", "", ""],
    ["b", 2, "X", 1, 2, ""],
    ["c", 4, "N", 0, 1, ""],
]
CSV = "\n".join(",".join(map(str, row)) for row in ROWS)


def kept(conditions):
    return {f"select sum(qty) from t where {text}": str(n) for text, n in conditions.items()}


def sqlite(folder, script, **queries):
    with closing(sqlite3.connect(folder / "erp.db")) as db:
        db.executescript(script)
    return sources("sqlite+pysqlite:///erp.db", **queries)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_blank_flag_is_not_the_flag(tmp_path, form):
    (tmp_path / "sources").mkdir()
    if form == "xlsx":
        write_workbook(tmp_path / "sources" / "t.xlsx", {"Lines": ROWS})
    wanted = kept(
        {
            "\"Hold\" <> 'X'": 5,
            "not 'X' = t.hold": 5,
            "upper(trim(hold)) not in ('X', 'Y')": 5,
            "hold not like 'X%'": 5,
            "not starts_with(hold, 'X')": 5,
            "hold = 'X'": 2,
            "hold = ''": 1,
            "hold in ('', 'N')": 5,
            "hold <> ''": 6,
            "blocked <> 1": 5,
            "blocked = 0": 5,
            "blocked <> 0": 2,
            "blocked = false": 5,
            "not blocked": 5,
            "unused <> 'X'": 7,
            "'N' not in (select hold from t where item <> 'c')": 7,
            "case when hold <> 'X' then true end": 5,
            "hold is null": 1,
            "case when hold <> 'X' then false when hold is null then true end": 1,
        }
    )
    wanted["with u as (select qty, hold as h from t) select sum(qty) from u where h <> 'X'"] = "5"
    assert answers(tmp_path, wanted, {"t.csv": CSV} if form == "csv" else {}) == wanted


def test_a_union_with_a_branch_for_blanks_has_them_once(tmp_path):
    both = "from t where hold <> 'X' union all from t where hold is null"
    assert [*answers(tmp_path, [f"select sum(qty) from ({both})"], {"t.csv": CSV}).values()] == [
        "5"
    ]


def test_a_blank_cell_is_still_null(tmp_path):
    wanted = kept(
        {
            "hold is null": 1,
            "hold is not null and hold <> 'X'": 4,
            "hold is null or hold <> 'X'": 5,
            "qty > coalesce(shipped, 0)": 5,
            "blocked <> 1": 5,
        }
    )
    wanted["select count(hold) from t"] = "2"
    assert answers(tmp_path, wanted, {"t.csv": CSV}) == wanted


@pytest.mark.parametrize(
    ("sql", "name"),
    [
        ("select sum(qty) from t where qty - shipped > 0", "Shipped"),
        ("select count(*) from t join t as u on t.hold = u.hold", "Hold"),
    ],
)
def test_a_comparison_that_a_blank_leaves_open_draws_a_warning(tmp_path, sql, name):
    _, faults = read_answers(tmp_path, [sql], {"t.csv": CSV})
    assert_only(faults, f"warning | sources/t.csv | 2 | {name} | neither true nor false")


def test_a_slip_beside_a_blank_flag_has_its_own_line(tmp_path):
    questions = ["select 1", "select sum(quantity) from t where hold <> 'X'"]
    _, faults = read_answers(tmp_path, questions, {"t.csv": CSV})
    assert_only(faults, "error | materials.sql | - | - | fails in line 2")


def test_an_export_with_no_rows_or_a_blank_column_goes_with_date_expressions(tmp_path):
    (tmp_path / "sources").mkdir()
    parquet = duckdb.sql("select 1 as qty, null as due, 0.5::decimal(9, 1) as half")
    parquet.write_parquet(str(tmp_path / "sources" / "p.parquet"))
    wanted = {
        """select count(*) from (
            select date_trunc('week', due), year(made), ends + interval 1 day, qty * 2, lower(state)
            from none where sent + 7 > current_date and state <> 'X'
        )""": "0",
        "select count(date_trunc('month', unused)) from t": "0",
        "select count(date_trunc('week', due)) from p": "0",
        "select min(x) = 0.125 from (select sum(half) x from p union select 0.125)": "true",
    }
    exports = {"none.csv": "due,made,ends,sent,qty,state\n", "t.csv": CSV}
    assert answers(tmp_path, wanted, exports) == wanted


def test_dummy_dates_in_an_export_are_dates(tmp_path):
    (tmp_path / "sources").mkdir()
    days = [["Qty", "Ends"], [1, date(2020, 1, 6)], [2, date(9999, 12, 31)], [4, "infinity"]]
    write_workbook(tmp_path / "sources" / "book.xlsx", {"Prices": days})
    export = """Qty;Iso;German;American;Moment;Far;Known
1;2020-01-06;06.01.2020;01/13/2020;2020-01-06 08:30:00;31.12.9999;06.01.2020
2;9999-12-31;31.12.9999;12/31/4712;9999-12-31 23:59:59;31.12.9999;31.12.9999
4;infinity;01.01.2999;01/02/9999;10000-01-01 00:00:00;9999-12-31 23:59:59+00;31.12.9999
8;0000-00-00;00.00.0000;01/01/1753;0000-00-00 00:00:00;31.12.9999;06.01.2020"""
    wanted = kept(
        {
            "iso is null or iso > current_date": 14,
            "coalesce(german, current_date) > current_date": 6,
            "american > current_date": 6,
            "american = date '9999-01-02'": 4,
            "moment = '9999-12-31 23:59:59' or hour(moment) = 8": 3,
            "far > current_date": 15,
            "known = '31.12.9999'": 6,
        }
    )
    wanted["select sum(qty) from book where ends > current_date"] = "6"
    assert answers(tmp_path, wanted, {"t.csv": export}) == wanted


def test_sqlite_keeps_empty_text_and_its_dates_are_dates_or_text_as_needed(tmp_path):
    script = """create table t (qty, hold text, due text, lot text, ends text, seen text);
        insert into t values
            (1, '', '2027-01-05', '2027-01-01', '0000-00-00', '2027-01-05 08:00:00'),
            (2, 'X', '2027-01-12', '2027-02-01', '9999-12-31', ''),
            (4, null, '2027-01-19', '2027-02-02', '2020-01-06', '9999-12-31 23:59:59');"""
    wanted = kept(
        {
            "hold <> 'X'": 1,
            "hold is null": 4,
            "due + 7 > '2027-1-15'": 6,
            "lot like '2027-02%'": 6,
            "ends is null or ends > current_date": 3,
            "year(seen) = 9999": 4,
        }
    )
    wanted["select count(date_trunc('week', due)) from none"] = "0"
    settings = sqlite(tmp_path, script, t="select * from t", none="select * from t where 0")
    assert answers(tmp_path, wanted, settings=settings) == wanted


@pytest.mark.parametrize(
    ("condition", "said"),
    [
        ("due > '5.1.2027'", "error | materials.sql | - | - | 5.1.2027"),
        ("hold is null", "warning | [sources.t] | 1 | hold | does not take for null"),
    ],
)
def test_a_test_that_would_quietly_miss_a_databases_rows(tmp_path, condition, said):
    settings = sqlite(tmp_path, "", t="select 1 as qty, '2027-01-06' as due, '' as hold")
    assert_only(read_answers(tmp_path, kept({condition: 1}), settings=settings)[1], said)


@pytest.mark.parametrize(
    "sql",
    [
        "pivot (select item as product, due, qty from t where qty > 0) on due using sum(qty); -- ü",
        """with open as (select item as product, due, qty from t where hold <> 'X' and qty > 0),
        wide as (pivot open on due + 0 using sum(qty) group by product order by 1)
        from wide""",
    ],
)
def test_a_pivot_needs_no_list_of_values(tmp_path, sql):
    (tmp_path / "sources").mkdir()
    export = "Item,Due,Qty,Hold\nbun,2027-01-04,3,\nbun,2027-01-11,5,\nbun,2027-01-04,4,N\n"
    (tmp_path / "sources" / "t.csv").write_text(export)
    plant, faults = read_plant(write(tmp_path, {"demand.sql": sql}))
    assert (faults, column(plant, "demand", "quantity")) == ([], [7, 5])
