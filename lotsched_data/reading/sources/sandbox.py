"""Runs one query with no way out of its database. A script, so that it imports only DuckDB."""

import json
import os
import pickle
import re
import sys
import threading
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb

Result = tuple[list[str], list[list[str | float]]]

_OF_TYPES = (
    duckdb.BinderException,
    duckdb.ConversionException,
    duckdb.InvalidInputException,
    duckdb.OutOfRangeException,
)
_MOST_TRIES = 2_000


def _as_cell(position: int, kind: str) -> str:
    """Through text, a 32-bit 0.1 stays 0.1 and a long code keeps every digit."""
    if re.fullmatch(r"FLOAT|DOUBLE|DECIMAL\(\d+, ?[1-9]\d*\)", kind):
        return f"#{position}::varchar::double"
    if kind == "TIMESTAMP WITH TIME ZONE":
        return f"strftime(timezone('UTC', #{position}), '%Y-%m-%d %H:%M:%S+00')"
    return f"#{position}::varchar"


def _result(task: dict[str, Any]) -> Result:
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "python_enable_replacements": False,
        "memory_limit": f"{task['bytes']}B",
        "temp_directory": "",
        "threads": 1,  # So that the rows come in the same order each time.
    }
    with duckdb.connect(task["database"], read_only=True, config=config) as db:
        db.execute("set TimeZone = ?", [task["timezone"]])
        db.execute("set enable_external_access = false; set lock_configuration = true")
        try:
            return _with_fitting_forms(db, task["query"], task)
        except _OF_TYPES as error:
            if task["query"] == task["written"]:
                raise
            _with_fitting_forms(db, task["written"], task)  # For an error with the user's lines.
            raise _placeless(error) from error


def _with_fitting_forms(db: duckdb.DuckDBPyConnection, query: str, task: dict[str, Any]) -> Result:
    """Tries the columns' first forms, and then changes one at a time while the error is new."""
    columns = [(view["name"], *each) for view in task["views"] for each in view["columns"].items()]
    tries: list[dict[tuple[str, str], str]] = [{}]
    errors: dict[str, duckdb.Error] = {}
    for changes in islice(tries, _MOST_TRIES):
        for view in task["views"]:
            shown = ", ".join(
                f"{changes.get((view['name'], name), forms[0])} as {name}"
                for name, forms in view["columns"].items()
            )
            db.execute(
                f"create or replace temp view {view['name']} as select {shown} from {view['rows']}"
            )
        try:
            return _rows(db, query, task)
        except _OF_TYPES as error:
            if "Referenced column" in str(error):
                raise
            if errors.setdefault(str(error), error) is error:
                tries += (
                    changes | {(view, name): form}
                    for view, name, forms in columns
                    for form in forms[1:]
                    if (view, name) not in changes
                )
    raise next(iter(errors.values()))


def _rows(db: duckdb.DuckDBPyConnection, query: str, task: dict[str, Any]) -> Result:
    try:
        result = db.sql(query)
    except _OF_TYPES:
        db.execute(query).fetchall()  # Fails with the place, which tells like errors apart.
        raise
    cells = ", ".join(_as_cell(n, str(kind)) for n, kind in enumerate(result.types, 1))
    most = min(task["rows"], task["cells"] // len(result.columns)) + 1
    try:
        rows = result.project(cells).limit(most).fetchall()
    except _OF_TYPES as error:
        raise _placeless(error) from error
    return result.columns, [
        ["" if cell is None else cell if cell == cell else "nan" for cell in row] for row in rows
    ]


def _placeless(error: duckdb.Error) -> duckdb.Error:
    """For an error in a text that the user did not write."""
    return type(error)(str(error).split("\nLINE ")[0])


def main() -> None:
    task = json.loads(Path(sys.argv[1]).read_text(encoding="ascii"))
    # In case whoever watches the limits is killed first.
    last_resort = threading.Timer(task["seconds"] + 5, os._exit, [1])
    last_resort.daemon = True
    last_resort.start()
    try:
        outcome = (None, *_result(task))
    except duckdb.Error as error:
        outcome = (str(error), [], [])  # type: ignore[assignment]
    draft = Path(task["result"] + ".draft")
    draft.write_bytes(pickle.dumps(outcome))
    draft.replace(task["result"])


if __name__ == "__main__":
    main()
