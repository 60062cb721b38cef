"""What is already known to be wrong, so that its consequences are not reported too."""

from collections.abc import Iterable

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import PERIOD_TABLES, SOURCE_ROW, TABLES


class Damage:
    """An error with no column taints its whole row; one with no row, its whole column."""

    def __init__(self, plant: Plant, faults: Iterable[Fault]) -> None:
        self._plant = plant
        self._rows: dict[tuple[str, str], set[int | None]] = {}
        self.add(faults)

    def add(self, faults: Iterable[Fault]) -> None:
        for fault in faults:
            if fault.severity == "error" and fault.table:
                for column in self._columns(fault.table, fault.column):
                    self._rows.setdefault((fault.table, column), set()).add(fault.row)

    def _columns(self, table: str, header: str | None) -> list[str]:
        source = self._plant.sources.get(table)
        headers = source.headers if source else {}
        names = [column.name for column in TABLES[table].columns]
        named = [name for name in names if headers.get(name, name) == header]
        if header and not named and table in PERIOD_TABLES and "week" not in headers:
            self._rows.setdefault((table, "week"), set()).add(None)
            return ["quantity"]  # One of its columns for a week.
        axis = next(
            (key.split()[0] for key, label in headers.items() if " " in key and label == header),
            None,
        )
        if axis and not named:  # One of a matrix's columns.
            return [name for name in names if name not in headers]
        return [*named, "week"] if "month" in named else named or names

    def touches(self, table: str, *columns: str) -> bool:
        """Whether any cell of these columns, or with none given of the table, is in doubt."""
        names = columns or [column.name for column in TABLES[table].columns]
        return any((table, name) in self._rows for name in names)

    def cells(self, table: str, *columns: str) -> pd.Series:
        """For each row, whether any of these cells is in doubt."""
        rows = {row for name in columns for row in self._rows.get((table, name), ())}
        numbers = self._plant.frames[table][SOURCE_ROW]
        return numbers.isin(rows - {None}) | (None in rows)
