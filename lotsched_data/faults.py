"""Something wrong with the input, placed where the user sees it."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Fault:
    """An `error` stops the run; a `warning` does not.

    `row` and `column` are the user's own: the row number that a spreadsheet shows and the header
    as typed. `table` is ours, and `None` for settings and for the plant as a whole.
    """

    message: str
    severity: Literal["error", "warning"] = "error"
    table: str | None = None
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None

    def __str__(self) -> str:
        place = [
            self.file,
            self.sheet and f"sheet {self.sheet}",
            self.row and f"row {self.row}",
            self.column and f"column {self.column}",
            self.value is not None and f"value '{self.value}'",
        ]
        where = ", ".join(str(part) for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class BadInputError(Exception):
    """The input has errors. `faults` holds them all, and the warnings too."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(str(fault) for fault in errors_among(self.faults))


def errors_among(faults: list[Fault]) -> list[Fault]:
    return [fault for fault in faults if fault.severity == "error"]
