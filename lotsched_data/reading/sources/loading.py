"""A source's typed columns, into the database that queries see."""

from collections.abc import Collection
from dataclasses import dataclass, field

import duckdb
import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.reading.sheet import UnreadableError, printable

# A bare NULL goes with most expressions, but date functions need a type to choose by.
NO_VALUES = ["null", "null::DATE", "null::VARCHAR"]


@dataclass(frozen=True)
class Form:
    """A column's values under one type. With no value at all, it may have no `sql_type`."""

    values: pd.Series
    sql_type: str | None


@dataclass(frozen=True)
class SourceColumn:
    """A query gets the first of the `forms` with which it runs. `faults` count if it names it.

    `blank` is the place of the first cell that is null only for being blank or a zero date, and
    `empty_text` that of the first ''.
    """

    name: str
    forms: list[Form]
    faults: list[Fault] = field(default_factory=list)
    blank: Fault | None = None
    empty_text: Fault | None = None


@dataclass(frozen=True)
class SourceTable:
    columns: list[SourceColumn]
    faults: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class LoadedColumn:
    """`forms` are expressions over the stored rows. `as_text` shows dates as they were written."""

    name: str
    forms: list[str]
    as_text: str | None = None
    faults: list[Fault] = field(default_factory=list)
    blank: Fault | None = None
    empty_text: Fault | None = None


@dataclass(frozen=True)
class Loaded:
    name: str
    columns: list[LoadedColumn]
    faults: list[Fault] = field(default_factory=list)

    def faults_of(self, names: Collection[str]) -> list[Fault]:
        own = (column.faults for column in self.columns if column.name.lower() in names)
        return self.faults + [fault for faults in own for fault in faults]

    def view(self, named: Collection[str], ordered: Collection[str]) -> dict[str, object]:
        """For the sandbox, with the forms that it may try. Dates in text may not sort as dates."""
        columns = {}
        for column in self.columns:
            key = column.name.lower()
            forms = [form for form in column.forms if form != column.as_text or key not in ordered]
            columns[quoted(column.name)] = forms if key in named else forms[:1]
        return {"name": quoted(self.name), "rows": rows_of(self.name), "columns": columns}


def quoted(name: str) -> str:
    return '"' + name.replace("\0", "").replace('"', '""') + '"'


def rows_of(name: str) -> str:
    return quoted(f"rows of {name}")


def decimal_type(digits: int, scale: int) -> str | None:
    """The type for so many digits before and after the point, if there is one.

    With decimals to spare, since DuckDB rounds to a sum's scale whatever stands in a union with it.
    """
    return f"DECIMAL(38, {min(max(scale, 9), 38 - digits, 37)})" if digits + scale < 38 else None


def load(db: duckdb.DuckDBPyConnection, name: str, table: SourceTable) -> Loaded:
    stored, columns = dict[str, Form](), list[LoadedColumn]()
    for n, column in enumerate(table.columns):
        repeats = sum(other.name.lower() == column.name.lower() for other in table.columns[:n])
        own = {f"c{n}_{k}": form for k, form in enumerate(column.forms)}
        stored |= own
        forms = [key for key, form in own.items() if form.sql_type]
        if column.forms[-1].values.isna().all():
            forms += NO_VALUES
        first, last = column.forms[0].sql_type, column.forms[-1].sql_type
        columns.append(
            LoadedColumn(
                f"{column.name}_{repeats + 1}" if repeats else column.name,
                forms,
                [*own][-1] if last == "VARCHAR" != first else None,
                column.faults,
                column.blank,
                column.empty_text,
            )
        )
    frame = pd.DataFrame({key: form.values for key, form in stored.items()})
    casts = ", ".join(
        f"{key}::{form.sql_type or 'VARCHAR'} as {key}" for key, form in stored.items()
    )
    try:
        db.register("new_rows", frame)
        db.execute(f"create table {rows_of(name)} as select {casts} from new_rows")
    except (duckdb.Error, UnicodeError, OverflowError) as error:
        raise UnreadableError(f"cannot be loaded: {printable(str(error), 200)}") from error
    finally:
        db.unregister("new_rows")
    return Loaded(name, columns, table.faults)
