"""Parquet files, read by DuckDB."""

import glob
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import duckdb

from lotsched_data.reading import limits
from lotsched_data.reading.sheet import (
    Cell,
    Row,
    Sheet,
    UnreadableError,
    check_rows,
    check_size,
    file_name,
)

_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_FRACTIONAL = ("float", "double", "decimal")


def open_parquet(path: Path) -> Sheet:
    if path.is_dir():
        raise UnreadableError("is a folder: export the table as one Parquet file")
    return Sheet(file_name(path), partial(_rows, path))


def _rows(path: Path) -> Iterator[Row]:
    try:
        check_size(path, limits.FILE_BYTES)
        with duckdb.connect(config=dict(_OFFLINE)) as db:
            db.execute("SET TimeZone = 'UTC'")
            table = db.read_parquet(glob.escape(str(path.absolute())), hive_partitioning=False)
            check_rows(len(table))
            yield 1, table.columns
            # Through text, a 32-bit 0.1 stays 0.1 and a long code keeps every digit.
            fractional = [kind.id in _FRACTIONAL for kind in table.types]
            texts, number = table.select("CAST(COLUMNS(*) AS VARCHAR)"), 1
            while batch := texts.fetchmany(10_000):
                for values in batch:
                    number += 1
                    yield number, list(map(_cell, values, fractional))
    except (duckdb.Error, OSError, UnicodeError) as error:
        raise UnreadableError("cannot be read as a Parquet file: export it again") from error


def _cell(text: str | None, fractional: bool) -> Cell:
    if text is None:
        return ""
    return float(text) if fractional and "nan" not in text else text
