"""Runs one query with no way out of its database. A script, so that it imports only DuckDB."""

import json
import os
import pickle
import re
import sys
import threading
from pathlib import Path
from typing import Any

import duckdb


def _as_cell(position: int, kind: str) -> str:
    """Through text, a 32-bit 0.1 stays 0.1 and a long code keeps every digit."""
    if re.fullmatch(r"FLOAT|DOUBLE|DECIMAL\(\d+, ?[1-9]\d*\)", kind):
        return f"#{position}::varchar::double"
    if kind == "TIMESTAMP WITH TIME ZONE":
        return f"strftime(timezone('UTC', #{position}), '%Y-%m-%d %H:%M:%S+00')"
    return f"#{position}::varchar"


def _result(task: dict[str, Any]) -> tuple[list[str], list[list[str | float]]]:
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
        result = db.sql(task["query"])
        cells = ", ".join(_as_cell(n, str(kind)) for n, kind in enumerate(result.types, 1))
        most = min(task["rows"], task["cells"] // len(result.columns)) + 1
        rows = result.project(cells).limit(most).fetchall()
        return result.columns, [
            ["" if cell is None else cell if cell == cell else "nan" for cell in row]
            for row in rows
        ]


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
