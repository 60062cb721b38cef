"""plans.duckdb as BI tools meet it."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from lotsched_data.warehouse import dictionary
from lotsched_data.warehouse.views import column_types, views
from tests.running import ROOT, plan, query, write_plant

HOLDER = """
import duckdb, sys
db = duckdb.connect(sys.argv[1], read_only=True)
for line in sys.stdin:
    print(db.execute(line).fetchone()[0], flush=True)
"""
OLD_CLIENT = """
import duckdb, json, sys
db = duckdb.connect(sys.argv[1], read_only=True)
rows = {name: len(db.table(name).fetchall()) for name, in db.execute("show tables").fetchall()}
print(json.dumps([duckdb.__version__, rows]))
"""


def test_the_noodles_earn_the_papers_optimum(noodles_out):
    [(status, profit)] = query(noodles_out, "select status, profit from plan_summary")
    assert (status, profit) == ("optimal", pytest.approx(14_656_560_146, rel=1e-6))
    assert query(noodles_out, "select sum(amount) from kpi_profit") == [(pytest.approx(profit),)]


def test_kpis_of_the_buns(buns_out):
    assert query(
        buns_out,
        "select component, amount from kpi_profit where is_committed and amount != 0 order by 1",
    ) == [("purchases", -20), ("revenue", 50), ("setups", -4)]
    assert query(
        buns_out, "select run_minutes, idle_minutes, utilisation from kpi_lines where is_committed"
    ) == [(10, 90, 0.1)]
    assert query(buns_out, "select volume, spend from kpi_suppliers") == [(10, 20), (10, 20)]


def test_a_reader_that_holds_the_file_never_blocks_a_run(buns_out, tmp_path):
    out = shutil.copytree(buns_out, tmp_path / "out")
    command = [sys.executable, "-c", HOLDER, out / "plans.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as bi:

        def ask(sql):
            print(sql, file=bi.stdin, flush=True)
            return float(bi.stdout.readline())

        assert ask("select profit from plan_summary") == 52
        plan(write_plant(tmp_path / "plant", products="product,price,holding_cost\nbun,6,1"), out)
        assert ask("select sum(revenue) from plan_sales") == 100
        assert query(out, "select sum(revenue) from plan_sales") == [(120,)]


@pytest.mark.parametrize("release", ["1.1", "1.4"])
def test_old_clients_read_every_view(bakery_out, release):
    found = list((ROOT / ".venv" / "old-duckdb").glob(f"{release}.*"))
    if not found and not os.environ.get("CI"):
        pytest.skip(f"`make test` installs DuckDB {release} where this Python has a build of it")
    printed = subprocess.check_output(
        [sys.executable, "-c", OLD_CLIENT, bakery_out / "plans.duckdb"],
        env=os.environ | {"PYTHONPATH": str(found[0])},
    )
    version, rows = json.loads(printed)
    assert version.startswith(release)
    for name in views():
        assert [(rows[name],)] == query(bakery_out, f"select count(*) from {name}")


def test_every_view_and_column_has_a_comment(buns_out):
    for catalog in ("duckdb_tables()", "duckdb_columns()"):
        comments = query(buns_out, f"select comment from {catalog} where database_name = 'plans'")
        assert len(comments) > len(views())
        assert all(comment for (comment,) in comments)
    for name, view in views().items():
        assert list(view.columns) == list(column_types()[name])


@pytest.mark.parametrize("folder", ["noodles_out", "bakery_out"])
def test_numbers_carry_no_dust(folder, request):
    out = request.getfixturevalue(folder)
    for name, columns in column_types().items():
        for column in (c for c, kind in columns.items() if kind == "DOUBLE" and c != "gap"):
            dust = f"""
                select "{column}" from {name}
                where abs("{column}") < 1e-7 and "{column}"::varchar != '0.0'
            """
            assert query(out, dust) == [], (name, column)


def test_the_page_of_views_is_current():
    assert (ROOT / "docs" / "views.md").read_text(encoding="utf-8") == dictionary.page(), (
        "make docs"
    )
