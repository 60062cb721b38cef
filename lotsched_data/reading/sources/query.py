"""A table's query: what it names, and its result from a process that sees nothing else."""

import json
import pickle
import re
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
import psutil

from lotsched_data.reading import max_sizes
from lotsched_data.reading.encoding import CodePage, unicode_encoding
from lotsched_data.reading.finding import Entry
from lotsched_data.reading.sheet import Cell, UnreadableError, check_rows, printable, read_bytes
from lotsched_data.reading.sources import syntax
from lotsched_data.reading.sources.blanks import Blanks
from lotsched_data.reading.sources.loading import Loaded

_SANDBOX = Path(__file__).with_name("sandbox.py")
_ONE_SELECT = "should be one SELECT over the sources, and nothing else"
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Query:
    """The `tables` and `columns` that it names, in lower case. `own_tables` are its CTEs."""

    text: str
    tree: syntax.Node
    tables: list[str]
    own_tables: set[str]
    columns: set[str]


def parse(entry: Entry, page: CodePage) -> Query:
    """Raises `UnreadableError`."""
    data = read_bytes(entry.path, max_sizes.SETTINGS_BYTES)
    text = data.decode(unicode_encoding(data) or page.name, "replace").replace("\0", "")
    try:
        tree = syntax.tree_of(text)
        nodes = list(syntax.nodes(tree))
    except (duckdb.Error, RecursionError) as error:
        raise UnreadableError(_worded(str(error))) from error
    if tree is None:
        raise UnreadableError(_ONE_SELECT)
    tables = [node["table_name"].lower() for node in nodes if node.get("type") == "BASE_TABLE"]
    own = {cte["key"].lower() for node in nodes for cte in node.get("cte_map", {}).get("map", ())}
    columns = {
        name.lower()
        for node in nodes
        for name in (*node.get("column_names", ())[-1:], *node.get("using_columns", ()))
    }
    return Query(_unterminated(text), tree, list(dict.fromkeys(tables)), own, columns)


def _unterminated(text: str) -> str:
    """Without its semicolon, so that it can stand within another query."""
    data = text.encode()
    for offset, kind in reversed(duckdb.tokenize(text)):
        if data[offset : offset + 1] != b";" and kind != duckdb.token_type.comment:
            break
        data = data[:offset]
    return data.decode() + "\n"


def _task(query: Query, sources: list[Loaded]) -> dict[str, object]:
    try:
        decided = Blanks(query.tree, sources).decided()
        text = syntax.text_of(decided) if decided else query.text
    except (duckdb.Error, RecursionError) as error:
        raise UnreadableError(_worded(str(error))) from error
    ordered = {
        syntax.name_of(operand)
        for node in filter(syntax.is_ordering, syntax.nodes(query.tree))
        for operand in syntax.operands(node)
        if "column_names" in operand
    }
    views = [source.view(query.columns, ordered) for source in sources]
    return {"query": text, "written": query.text, "views": views}


def run(
    query: Query, sources: list[Loaded], database: Path, timezone: str
) -> tuple[list[str], list[list[Cell]]]:
    """The result's header and rows. Raises `UnreadableError`.

    In a process of its own, since DuckDB's limits do not hold within a single function call.
    """
    task, result = database.with_name("task.json"), database.with_name("result")
    limits = {
        "seconds": max_sizes.QUERY_SECONDS,
        "bytes": max_sizes.QUERY_BYTES,
        "rows": max_sizes.ROWS,
        "cells": max_sizes.CELLS,
    }
    where = {"database": str(database), "result": str(result), "timezone": timezone}
    task.write_text(json.dumps(_task(query, sources) | where | limits), encoding="ascii")
    result.unlink(missing_ok=True)
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with psutil.Popen([sys.executable, "-P", str(_SANDBOX), str(task)], **quiet) as process:
        try:
            _watch(process)
        finally:
            with suppress(psutil.Error):
                process.kill()
    if not result.exists():
        raise UnreadableError("stopped before it had a result: the machine may be short of memory")
    with result.open("rb") as file:
        error, columns, rows = pickle.load(file)
    if error:
        raise _too_big() if error.startswith("Out of Memory") else UnreadableError(_worded(error))
    check_rows(len(rows))
    if len(rows) * len(columns) > max_sizes.CELLS:
        raise UnreadableError(f"gives more than {max_sizes.CELLS:,} cells, the limit for a table")
    return columns, rows


def _watch(process: psutil.Popen) -> None:
    deadline = time.monotonic() + max_sizes.QUERY_SECONDS
    while process.poll() is None:
        if time.monotonic() > deadline:
            raise UnreadableError(
                f"takes more than {max_sizes.QUERY_SECONDS} s, the limit for a query"
            )
        with suppress(psutil.Error):
            # On Windows a virtual environment's Python starts the real one.
            own = (process, *process.children()) if sys.platform == "win32" else (process,)
            if sum(each.memory_info().rss for each in own) > max_sizes.QUERY_BYTES:
                raise _too_big()
        time.sleep(_POLL_SECONDS)


def _too_big() -> UnreadableError:
    megabytes = max_sizes.QUERY_BYTES // max_sizes.MEGABYTE
    return UnreadableError(f"needs more than {megabytes:,} MB of memory, the limit for a query")


def _worded(error: str) -> str:
    """DuckDB's message on one line, without its picture of the place."""
    if error.startswith("Permission Error") or "extension" in error.split("\n")[0].lower():
        return "reaches beyond its sources: a query sees no other file, network or extension"
    text, *place = re.split(r"\n+LINE (\d+):", error)
    text = re.sub(r"^[\w ]+ Error: ", "", text).split("Candidate functions")[0]
    line = f" in line {place[0]}" if place else ""
    return f"fails{line}: {printable(' '.join(text.split()), 500)}"
