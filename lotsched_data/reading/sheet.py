"""Rows of cells, whichever kind of file they came from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import Literal, Self

from lotsched_data.faults import Fault
from lotsched_data.plant import is_query
from lotsched_data.reading import max_sizes


@dataclass(frozen=True)
class Broken:
    """A cell with no usable value, and why."""

    shown: str
    reason: str


class Marked(float):
    """A number that the spreadsheet shows with a `mark`: a unit, a currency or a per cent sign."""

    __slots__ = ("mark",)
    mark: str

    def __new__(cls, value: float, mark: str) -> Self:
        number = super().__new__(cls, value)
        number.mark = mark
        return number

    # Equal cells are read only once, and 5 kg is not 5 g.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Marked) and (float(self), self.mark) == (float(other), other.mark)

    def __hash__(self) -> int:
        return hash((float(self), self.mark))


class Timed(date):
    """A date that the spreadsheet shows with a time of day: so many `minutes` after midnight."""

    __slots__ = ("minutes",)
    minutes: int

    @classmethod
    def of(cls, moment: datetime) -> Self:
        day = cls(moment.year, moment.month, moment.day)
        day.minutes = 60 * moment.hour + moment.minute
        return day

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Timed) and (str(self), self.minutes) == (str(other), other.minutes)

    def __hash__(self) -> int:
        return hash((str(self), self.minutes))


# A blank cell is "".
Cell = str | float | date | Broken
Row = tuple[int, Sequence[Cell]]


class UnreadableError(Exception):
    """A file or sheet cannot be read at all."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(f"row {row} {message}" if row else message)


class NoHeaderError(UnreadableError):
    """A sheet can be read, but nothing in it is like the table's header."""


@dataclass(frozen=True)
class Sheet:
    """`rows()` starts from the top each time, numbering rows as a spreadsheet does.

    `doubt` is about a text file's code page, and counts only if a name depends on that.
    """

    file: str
    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    separator: str | None = None
    doubt: Fault | None = None
    dates_from_1904: bool = False

    @property
    def is_query(self) -> bool:
        return is_query(self.file)

    def top(self) -> list[Row]:
        """The rows among which the header must be."""
        filled = (row for row in self.rows() if not all(map(is_blank, row[1])))
        return list(islice(filled, max_sizes.ROWS_ABOVE_HEADER + 1))


@dataclass(frozen=True)
class Place:
    """Makes the faults of one table's file or sheet."""

    table: str | None
    file: str
    sheet: str | None = None

    def fault(
        self,
        message: str,
        row: int | None = None,
        column: str | None = None,
        value: Cell | None = None,
        severity: Literal["error", "warning"] = "error",
    ) -> Fault:
        text = None if value is None else shown(value)
        return Fault(
            message=message,
            severity=severity,
            table=self.table,
            file=self.file,
            sheet=self.sheet,
            row=None if row is None else int(row),
            column=column,
            value=text and printable(text),
        )

    def warning(
        self,
        message: str,
        row: int | None = None,
        column: str | None = None,
        value: Cell | None = None,
    ) -> Fault:
        return self.fault(message, row, column, value, "warning")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip().strip("\0\x1a\u200b\ufeff")


def shown(cell: Cell) -> str:
    """The cell as text."""
    if isinstance(cell, Broken):
        return cell.shown
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).strip()


def printable(text: str, width: int = 80) -> str:
    """Text fit for a message: one short line with no control codes."""
    line = "".join(char if char.isprintable() else " " for char in text[: width + 1])
    return line if len(line) <= width else line[:width] + "..."


def file_name(path: Path) -> str:
    return printable(path.name or str(path), width=255)


def check_size(path: Path, limit: int) -> None:
    if (size := path.stat().st_size) > limit:
        raise UnreadableError(
            f"is {size / max_sizes.MEGABYTE:,.0f} MB, over the limit of "
            f"{limit // max_sizes.MEGABYTE} MB for a file"
        )


def check_rows(count: int) -> None:
    if count > max_sizes.ROWS:
        raise UnreadableError(f"has more than {max_sizes.ROWS:,} rows, the limit for a table")


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    try:
        check_size(path, limit or max_sizes.FILE_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise UnreadableError(
            f"cannot be opened ({error.strerror}); if another program holds it, close it there"
        ) from error
