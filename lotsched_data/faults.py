"""Something wrong with the input, placed where the user sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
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
            self.row and f"{'line' if str(self.file).endswith('.toml') else 'row'} {self.row}",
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


def summarised(
    rows: Sequence[int], fault_at: Callable[[int], Fault], shown: int = 10
) -> list[Fault]:
    """The first faults of a run, then one with no row that stands for the rest.

    `fault_at(n)` describes `rows[n]`, and is only called for those shown.
    """
    faults = [fault_at(n) for n in range(min(shown, len(rows)))]
    if rest := sorted(set(rows[shown:]) - set(rows[:shown])):
        more = (
            f"row {rest[0]}"
            if len(rest) == 1
            else f"{len(rest):,} more rows, from row {rest[0]} to row {rest[-1]}"
        )
        faults.append(replace(faults[-1], row=None, value=None, message=f"likewise in {more}"))
    return list(dict.fromkeys(faults))
