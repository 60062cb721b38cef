"""Parquet files, read by DuckDB."""

import glob
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import duckdb

from lotsched_data.reading import max_sizes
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
_FROM = "FROM read_parquet(?, hive_partitioning = false)"
_FRACTIONAL = re.compile(r"FLOAT|DOUBLE|DECIMAL\(\d+, ?[1-9]\d*\)")


def open_parquet(path: Path) -> Sheet:
    if path.is_dir():
        raise UnreadableError("is a folder: export the table as one Parquet file")
    return Sheet(file_name(path), partial(_rows, path))


def _rows(path: Path) -> Iterator[Row]:
    try:
        check_size(path, max_sizes.FILE_BYTES)
        with duckdb.connect(config=dict(_OFFLINE)) as db:
            db.execute("SET TimeZone = 'UTC'")
            file = [glob.escape(str(path.absolute()))]
            check_rows(db.execute(f"SELECT count(*) {_FROM}", file).fetchall()[0][0])
            columns = db.execute(f"DESCRIBE SELECT * {_FROM}", file).fetchall()
            yield 1, [name for name, *_ in columns]
            # Through text, a 32-bit 0.1 stays 0.1 and a long code keeps every digit.
            fractional = [_FRACTIONAL.fullmatch(kind) is not None for _, kind, *_ in columns]
            texts, number = db.execute(f"SELECT CAST(COLUMNS(*) AS VARCHAR) {_FROM}", file), 1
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
