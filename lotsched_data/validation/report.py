"""Wording and placing what validation finds."""

from collections.abc import Callable
from typing import Literal

import pandas as pd

from lotsched_data.faults import Fault, summarised
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_model.wording import some

_AXES = ("line", "product", "to_family", "from_family")


def show(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def cite(plant: Plant, table: str, row: float) -> str:
    """Another row, as the user would look it up."""
    source = plant.sources.get(table)
    if source is None:
        return f"{table} row {row:.0f}"
    return f"{source.file}{f', sheet {source.sheet}' if source.sheet else ''}, row {row:.0f}"


def report(
    plant: Plant,
    table: str,
    rows: pd.DataFrame,
    column: str,
    message: str | Callable[[pd.Series], str],
    severity: Literal["error", "warning"] = "error",
) -> list[Fault]:
    """A fault at `column` for each of `rows`, which have that column and `source_row`."""
    headers = plant.sources[table].headers if table in plant.sources else {}

    def fault_at(n: int) -> Fault:
        row = rows.iloc[n]
        # In a matrix, the cell stands under its week or name.
        tops = (show(row.get("week")), *(f"{name} {row.get(name)}" for name in _AXES))
        top = next((top for top in tops if top in headers and column not in headers), None)
        return plant.fault(
            table,
            message if isinstance(message, str) else message(row),
            row=row[SOURCE_ROW],
            column=top or column,
            value=show(row[column]) if pd.notna(row[column]) else None,
            severity=severity,
        )

    return summarised(rows[SOURCE_ROW].tolist(), fault_at)


def report_once(
    plant: Plant,
    table: str,
    rows: pd.DataFrame,
    column: str,
    message: str | Callable[[pd.Series], str],
    severity: Literal["error", "warning"] = "error",
) -> list[Fault]:
    """Like `report`, at the first row with each value. An error says where else to mend it."""

    def with_the_rest(row: pd.Series) -> str:
        text = message if isinstance(message, str) else message(row)
        rest = rows.loc[rows[column] == row[column], SOURCE_ROW].unique()[1:]
        if severity == "warning" or not len(rest):
            return text
        return f"{text} (also in row{'s' * (len(rest) > 1)} {some([str(n) for n in rest], 8)})"

    return report(plant, table, rows.drop_duplicates(column), column, with_the_rest, severity)
