"""A Parquet file as a source. It has types of its own."""

import glob
import re
from pathlib import Path

import duckdb

from lotsched_data.reading import max_sizes
from lotsched_data.reading.sheet import UnreadableError, check_rows, check_size
from lotsched_data.reading.sources.loading import (
    NO_VALUES,
    Loaded,
    LoadedColumn,
    decimal_type,
    quoted,
    rows_of,
)

_FROM = "from read_parquet(?, hive_partitioning = false)"


def load_parquet(db: duckdb.DuckDBPyConnection, name: str, path: Path) -> Loaded:
    try:
        check_size(path, max_sizes.FILE_BYTES)
        file = [glob.escape(str(path.absolute()))]
        check_rows(db.execute(f"select count(*) {_FROM}", file).fetchall()[0][0])
        db.execute(f"create table {rows_of(name)} as {_FROM}", file)
        columns = db.execute(f"describe {rows_of(name)}").fetchall()
        [counts] = db.execute(f"select count(columns(*)) from {rows_of(name)}").fetchall()
    except (duckdb.Error, OSError, UnicodeError) as error:
        raise UnreadableError("cannot be read as a Parquet file: export it again") from error
    return Loaded(
        name,
        [
            LoadedColumn(own, _forms(quoted(own), sql_type) + ([] if count else NO_VALUES))
            for (own, sql_type, *_), count in zip(columns, counts, strict=True)
        ],
    )


def _forms(column: str, sql_type: str) -> list[str]:
    size = re.fullmatch(r"DECIMAL\((\d+), ?([1-9]\d*)\)", sql_type)
    if size and (exact := decimal_type(int(size[1]) - int(size[2]), int(size[2]))):
        return [f"{column}::{exact}", f"{column}::DOUBLE"]
    return [column]
