"""A plant's input as read: typed tables, where each came from, and its settings."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import SOURCE_ROW, typed

__all__ = ["SOURCE_ROW", "Plant", "TableFile", "typed"]


@dataclass(frozen=True)
class TableFile:
    """Where a table came from. `headers` maps our column names to the user's, for those given.

    Demand with a column a week has no `week` there, but each Monday (`2027-01-04`) instead.
    """

    file: str
    sheet: str | None = None
    headers: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Plant:
    """`frames` has every declared table, with every declared column and `source_row`.

    Cells are as given: blanks are null and repeated keys are apart. Names are already spelt as
    in the table that declares them. `sources` has only the tables that the user supplied.
    """

    frames: dict[str, pd.DataFrame]
    sources: dict[str, TableFile]
    settings: Settings

    def fault(
        self,
        table: str,
        message: str,
        *,
        row: int | None = None,
        column: str | None = None,
        value: object = None,
        severity: Literal["error", "warning"] = "error",
    ) -> Fault:
        """A fault at our `table` and `column`, placed as the user knows them."""
        source = self.sources.get(table)
        return Fault(
            message=message,
            severity=severity,
            table=table,
            file=source.file if source else None,
            sheet=source.sheet if source else None,
            row=None if row is None else int(row),
            column=source.headers.get(column, column) if source and column else column,
            value=None if value is None else str(value),
        )
