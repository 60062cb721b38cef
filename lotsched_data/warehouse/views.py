"""The published views, declared by the files in `sql/views`.

A file opens with a comment on its grain, then one `-- column: meaning` line for each column.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from lotsched_data.warehouse.database import connect, prepare, sql_files, start_format
from lotsched_data.warehouse.runs import Run, dicts

PLAN_COLUMNS = {
    "plan_week": "Monday of the plan's first week.",
    "scenario": "base, or a what-if scenario's name.",
    "run_id": "The run that made the plan.",
    "is_latest": "True for the newest planned week of the scenario.",
}
IS_COMMITTED = (
    "True for the first week of a base plan. These rows add up to the running history, "
    "with no week counted twice."
)
_NOT_CODE = re.compile(r"--[^\n]*|'[^']*'")


@dataclass(frozen=True)
class View:
    """`query` covers every stored run; `own_columns` maps its columns to their meanings."""

    name: str
    meaning: str
    own_columns: dict[str, str]
    query: str

    @property
    def is_of_plans(self) -> bool:
        """False for the logs, which describe `run_id` themselves and list every run."""
        return "run_id" not in self.own_columns

    @property
    def columns(self) -> dict[str, str]:
        if not self.is_of_plans:
            return self.own_columns
        weekly = {"is_committed": IS_COMMITTED} if "week" in self.own_columns else {}
        return PLAN_COLUMNS | weekly | self.own_columns

    @property
    def reads(self) -> list[str]:
        """The tables of the schemas `raw` and `planned` that it reads, through helper views too."""
        return sorted(_tables_read(self.query))

    @property
    def of_run(self) -> str:
        """A query for one run's rows, given its id."""
        return f"select * exclude (run_id) from ({self.query}) where run_id = ? order by all"

    @property
    def published(self) -> str:
        """The query for what users see: the current plan of every week and scenario."""
        if not self.is_of_plans:
            return self.query
        committed = "scenario = 'base' and week = plan_week as is_committed,"
        return f"""
            select plan_week, scenario, run_id, is_latest,
                {committed if "is_committed" in self.columns else ""} body.* exclude (run_id)
            from ({self.query}) as body
            join current_plans using (run_id)
            order by all
        """


@cache
def views() -> dict[str, View]:
    return {name: _parse(name, text) for name, text in sql_files("views").items()}


@cache
def column_types() -> dict[str, dict[str, str]]:
    """Each published view's columns and their types, as DuckDB finds them."""
    with connect() as db:
        start_format(db)
        prepare(db, Path())
        return {
            name: {row[0]: row[1] for row in db.execute(f"describe {view.published}").fetchall()}
            for name, view in views().items()
        }


def published_rows(run: Run, view: str, condition: str = "true") -> list[dict[str, Any]]:
    """A published run's rows of a view, from the warehouse, which no BI tool can be holding."""
    query = f"from ({views()[view].published}) where run_id = ? and {condition}"
    return dicts(run.db.execute(query, [run.run_id]))


def _tables_read(query: str) -> set[str]:
    code = _NOT_CODE.sub(" ", query).replace('"', "").lower()
    tables = set(re.findall(r"\b(?:raw|planned)\.\w+", code))
    for name in _helper_views().keys() & set(re.findall(r"\w+", code)):
        tables |= _tables_read(_helper_views()[name])
    return tables


@cache
def _helper_views() -> dict[str, str]:
    declared = (
        re.search(r"\bview (\w+) as\b(.*)", s, re.S) for s in sql_files("internal").values()
    )
    return {found[1]: found[2] for found in declared if found}


def _parse(name: str, text: str) -> View:
    meaning, *columns = [line[3:] for line in text.splitlines() if line.startswith("-- ")]
    return View(name, meaning, dict(line.split(": ", 1) for line in columns), text)
