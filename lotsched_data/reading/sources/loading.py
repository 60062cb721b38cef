"""A source's typed columns, into the database that queries see."""

from collections.abc import Collection
from dataclasses import dataclass, field

import duckdb
import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.reading.sheet import UnreadableError, printable


@dataclass(frozen=True)
class SourceColumn:
    """Its `faults` count only if a query names it. With no value at all, it has no `sql_type`."""

    name: str
    values: pd.Series
    sql_type: str | None
    faults: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class SourceTable:
    columns: list[SourceColumn]
    faults: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class Loaded:
    faults: list[Fault] = field(default_factory=list)
    by_column: dict[str, list[Fault]] = field(default_factory=dict)

    def faults_of(self, columns: Collection[str]) -> list[Fault]:
        own = (faults for name, faults in self.by_column.items() if name in columns)
        return self.faults + [fault for faults in own for fault in faults]


def quoted(name: str) -> str:
    return '"' + name.replace("\0", "").replace('"', '""') + '"'


def load(db: duckdb.DuckDBPyConnection, name: str, table: SourceTable) -> Loaded:
    """A view, so that an empty column can be a bare NULL, which goes with any type."""
    columns, names = table.columns, list[str]()
    for column in columns:
        repeats = sum(other.name.lower() == column.name.lower() for other in columns[: len(names)])
        names.append(f"{column.name}_{repeats + 1}" if repeats else column.name)
    frame = pd.DataFrame({f"c{n}": column.values for n, column in enumerate(columns)})
    stored = ", ".join(f"c{n}::{c.sql_type or 'VARCHAR'} as c{n}" for n, c in enumerate(columns))
    shown = ", ".join(
        f"{f'c{n}' if column.sql_type else 'null'} as {quoted(names[n])}"
        for n, column in enumerate(columns)
    )
    rows = quoted(f"rows of {name}")
    try:
        db.register("new_rows", frame)
        db.execute(f"create table {rows} as select {stored} from new_rows")
        db.execute(f"create view {quoted(name)} as select {shown} from {rows}")
    except (duckdb.Error, UnicodeError, OverflowError) as error:
        raise UnreadableError(f"cannot be loaded: {printable(str(error), 200)}") from error
    finally:
        db.unregister("new_rows")
    return Loaded(table.faults, {n.lower(): c.faults for n, c in zip(names, columns, strict=True)})
