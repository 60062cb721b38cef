"""A query on a database as a source: read-only, within a time-out, and with no password shown."""

import os
import re
import threading
import time
from collections.abc import Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from math import ceil
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

import pandas as pd

from lotsched_data.reading import max_sizes
from lotsched_data.reading.sheet import UnreadableError, check_rows, printable
from lotsched_data.reading.sources.loading import SourceColumn, SourceTable
from lotsched_data.reading.words import visible
from lotsched_data.schema.settings import Source

# The extra that has each kind's driver, and that driver.
_DRIVERS = {
    "postgresql": ("postgres", "psycopg"),
    "mysql": ("mysql", "pymysql"),
    "mariadb": ("mysql", "pymysql"),
    "mssql": ("mssql", "pymssql"),
}
_READ_ONLY = {
    "postgresql": ("set transaction read only", "set local statement_timeout = {milliseconds}"),
    "mysql": ("start transaction read only",),
    "mariadb": ("start transaction read only",),
    "oracle": ("set transaction read only",),
    "sqlite": ("pragma query_only = on",),
}
_TIMEOUT_ARGUMENTS = {
    "psycopg": ("connect_timeout",),
    "psycopg2": ("connect_timeout",),
    "pymysql": ("connect_timeout", "read_timeout"),
    "pymssql": ("login_timeout", "timeout"),
}
_INERT = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_WRITES = re.compile(
    r"\b(?:insert|update|delete|merge|into|drop|alter|create|exec|execute|commit)\b"
)
_BAD_URL = (
    "has a url that cannot be read: write it like postgresql://user:password@host/database, with "
    "%40 for any @ and %2F for any / in the password"
)
_BATCH = 10_000


def fetch(source: Source, folder: Path) -> SourceTable:
    """Raises `UnreadableError`, which never carries the driver's own exception along."""
    url = _url(source, folder)
    outcome: list[tuple[list[str], list[Sequence[Any]]] | UnreadableError] = []
    _check_query(source.query)

    def ask() -> None:
        try:
            outcome.append(_rows(url, source))
        except UnreadableError as error:
            outcome.append(error)
        except Exception as error:  # Each driver has errors of its own.
            outcome.append(UnreadableError(_problem(error, url)))

    # A thread, since not every driver has a time-out, and none has one for a server that hangs.
    thread = threading.Thread(target=ask, daemon=True)
    thread.start()
    thread.join(source.timeout)
    if not outcome:
        raise UnreadableError(
            f"gave no answer within {source.timeout:g} s: check the database, or raise its timeout"
        )
    if isinstance(outcome[0], UnreadableError):
        raise outcome[0]
    names, rows = outcome[0]
    cells = zip(*rows, strict=True) if rows else [()] * len(names)
    return SourceTable([_column(name, own) for name, own in zip(names, cells, strict=True)])


def _url(source: Source, folder: Path) -> Any:
    from sqlalchemy import exc, make_url

    text = source.url.get_secret_value().strip()
    if not text or not source.query.strip():
        raise UnreadableError("should have both a url and a query")
    if name := re.fullmatch(r"env: ?(\w+)", text):
        text = os.environ.get(name[1], "").strip()
        if not text:
            raise UnreadableError(f"takes its url from the environment, where {name[1]} is not set")
    try:
        url = make_url(re.sub("^postgres://", "postgresql://", text))
    except (exc.ArgumentError, ValueError):
        url = None
    # The rest of such a password would be taken for the host, which messages name.
    if url is None or (url.drivername != "sqlite" and "@" in f"{url.host}{url.database}"):
        raise UnreadableError(_BAD_URL)
    if url.drivername in _DRIVERS:
        return url.set(drivername=f"{url.drivername}+{_DRIVERS[url.drivername][1]}")
    if url.drivername == "sqlite":
        path = folder / (url.database or "")
        if not path.is_file():  # SQLite would create it.
            raise UnreadableError(f"names {printable(str(path), 300)}, and there is no such file")
        return url.set(database=str(path))
    return url


def _check_query(query: str) -> None:
    """A guard against slips, for servers with no read-only transactions above all."""
    bare = _INERT.sub(" ", query).strip().rstrip("; \n").lower()
    if not re.match(r"[(\s]*(?:select|with)\b", bare) or ";" in bare or _WRITES.search(bare):
        raise UnreadableError("should have a query that is one SELECT, and only reads")


def _rows(url: Any, source: Source) -> tuple[list[str], list[Sequence[Any]]]:
    from sqlalchemy import NullPool, create_engine

    # The server gives up a little after we do, so that the message is always ours.
    seconds, kind = ceil(source.timeout) + 1, url.get_backend_name()
    arguments = dict.fromkeys(_TIMEOUT_ARGUMENTS.get(url.get_driver_name(), ()), seconds)
    # Never committed: leaving the connection rolls back.
    with create_engine(url, poolclass=NullPool, connect_args=arguments).connect() as connection:
        for statement in _READ_ONLY.get(kind, ()):
            connection.exec_driver_sql(statement.format(milliseconds=1000 * seconds))
        if kind == "sqlite":
            deadline, driver = time.monotonic() + seconds, connection.connection.driver_connection
            driver.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)  # type: ignore[union-attr]
        streaming = connection.execution_options(no_parameters=True, stream_results=True)
        result = streaming.exec_driver_sql(source.query.strip().rstrip(";"))
        names, rows = list(result.keys()), list[Sequence[Any]]()
        while batch := result.fetchmany(_BATCH):
            rows += batch
            check_rows(len(rows))
            if len(rows) * len(names) > max_sizes.CELLS:
                raise UnreadableError(f"gives more than {max_sizes.CELLS:,} cells, the limit")
        return names, rows


def _problem(error: Exception, url: Any) -> str:
    kind = url.get_backend_name()
    if isinstance(error, ImportError):
        extra, driver = _DRIVERS.get(kind, ("", ""))
        is_ours = url.drivername.endswith(f"+{driver}")
        how = f"lotsched's extra [{extra}]" if is_ours else printable(error.name or "it")
        return f"needs a driver for {printable(kind)}: install {how}"
    text = str(getattr(error, "orig", None) or error)
    options = [
        v
        for key, values in url.normalized_query.items()
        for v in values
        if re.search("(?i)pass|pwd|secret|token|odbc", key)
    ]
    inner = [
        found for value in options for found in re.findall("(?i)(?:pwd|password)=([^;]+)", value)
    ]
    for secret in filter(None, (url.password, *options, *inner)):
        for form in (secret, quote(secret, safe=""), quote_plus(secret)):
            text = text.replace(form, "***")
    return f"could not be read: {printable(' '.join(text.split()), 400)}"


def _column(name: str, cells: Sequence[Any]) -> SourceColumn:
    kinds = {type(cell) for cell in cells} - {type(None)}
    convert: Any = lambda cell: visible(str(cell)) or None  # noqa: E731
    sql_type = "VARCHAR" if kinds else None
    if kinds in ({bool}, {int}, {date}):
        sql_type, convert = {bool: "BOOLEAN", int: "BIGINT", date: "DATE"}[kinds.pop()], str
    elif kinds and kinds <= {int, float, Decimal}:
        is_whole = float not in kinds and all(_is_whole(cell) for cell in cells if cell is not None)
        sql_type, convert = ("HUGEINT" if is_whole else "DOUBLE"), str
    elif kinds == {datetime}:
        is_zoned = any(cell and cell.tzinfo for cell in cells)
        sql_type = "TIMESTAMPTZ" if is_zoned else "TIMESTAMP"
        convert = (lambda cell: str(cell.astimezone(UTC))) if is_zoned else str
    elif kinds == {str} and all(map(_is_iso_date, set(cells) - {None})):  # As SQLite keeps dates.
        sql_type = "DATE"
    values = [None if cell is None else convert(cell) for cell in cells]
    return SourceColumn(name or "column", pd.Series(values, dtype=object), sql_type)


def _is_whole(number: int | Decimal) -> bool:
    return isinstance(number, int) or number.as_tuple().exponent == 0


def _is_iso_date(text: str) -> bool:
    try:
        return str(date.fromisoformat(text)) == text
    except ValueError:
        return False
