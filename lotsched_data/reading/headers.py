"""Finding a table's header row, and which of our columns each header is."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from openpyxl.utils.cell import get_column_letter

from lotsched_data.faults import Fault
from lotsched_data.reading.cells import BLANK, Calendar, read_cell
from lotsched_data.reading.sheet import Cell, Place, Row, UnreadableError, printable, shown
from lotsched_data.reading.spelling import misspelt
from lotsched_data.reading.words import squash, visible
from lotsched_data.schema.names import fold
from lotsched_data.schema.tables import Column, Table

_NOTE = re.compile(r"[(\[\n]")
_WEEK_LIKE = re.compile(r"(?:[a-z]{1,9}\.?[-/ ]?)?\d[-\d/. w]*(?:[a-z]{3,9}[-\d/. ]*)?")
_THOUSANDS = r"(?:in |x ?)?(?:'?000s?|1[,. ]?000s?|thousands?|millions?)"
_OTHER_UNITS = {
    "minutes": r"(?:in )?(?:h|hrs?|hours?|std|s|secs?|seconds?|days?)(?:(?: ?/| per | a ).*)?",
    "weeks": r"(?:in )?(?:d|days?|months?)",
}
_QUANTITIES = ("quantity", "min_quantity", "max_quantity")


@dataclass
class Header:
    """`columns` gives each of our columns' position; `weeks` those of demand's week columns."""

    row: int
    cells: list[Cell]
    columns: dict[str, int] = field(default_factory=dict)
    weeks: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def label(self, position: int) -> str:
        """The header as typed, short of any long note; or the column's letter."""
        text = shown(self.cells[position]) if position < len(self.cells) else ""
        name = _split(text)[0] if len(text) > 30 or "\n" in text else text
        return printable(name or text) or get_column_letter(position + 1)


class HeaderReader:
    """`renamed` is the table's `[columns]` setting, where "" means a header to ignore.

    The columns in `unread` are passed over, without a word.
    """

    def __init__(self, table: Table, renamed: dict[str, str], unread: Collection[str] = ()) -> None:
        self.table = table
        self._renamed = renamed
        self._theirs = {squash(header): ours for header, ours in renamed.items()}
        self._ours = {squash(c.name): "" if c.name in unread else c.name for c in table.columns}
        # Unless the settings name one, these may be the user's own, from before we had them.
        self.newer = [c for c in table.columns if c.since > 1 and c.name not in renamed.values()]

    def without(self, name: str) -> "HeaderReader":
        unread = [c.name for c in self.table.columns if not self._ours[squash(c.name)]]
        return HeaderReader(self.table, self._renamed, [*unread, name])

    def score(self, row: Row) -> float:
        """How many of our columns a row names."""
        return len({self._column_of(cell) for cell in row[1] if cell != ""} - {None, ""})

    def _lookup(self, cell: Cell, names: dict[str, str]) -> str | None:
        text = shown(cell)[:1000]
        keys = (squash(text), squash(_split(text)[0]))
        return next((names[key] for key in keys if key and key in names), None)

    def _column_of(self, cell: Cell) -> str | None:
        renamed = self._lookup(cell, self._theirs)
        return self._lookup(cell, self._ours) if renamed is None else renamed

    def read(self, top: list[Row], place: Place) -> Header:
        if not top:
            raise UnreadableError("is empty: it needs a header row, even with no rows below it")
        number, cells = max(top, key=self.score)
        if not self.score((number, cells)):
            wanted = ", ".join(column.name for column in self.table.columns if column.required)
            found = ", ".join(shown(cell) for cell in max(top, key=lambda row: len(row[1]))[1])
            raise UnreadableError(
                f"has no header row that names {wanted} (found: {printable(found)}); rename the "
                f"headers, or map them under [columns.{self.table.name}] in the settings"
            )
        header = Header(number, list(cells))
        unknown = self._match(header, place)
        if self.table.name == "demand" and "week" not in header.columns:
            unknown = self._match_weeks(header, unknown, place)
        self._report_unknown(header, unknown, place)
        self._report_missing(header, place)
        self._report_rows_above(header, top, place)
        for name, position in header.columns.items():
            note = _split(shown(cells[position]))[1]
            if problem := unit_problem(note, self.table[name]):
                header.faults.append(place.fault(problem, number, header.label(position)))
        return header

    def _match(self, header: Header, place: Place) -> list[int]:
        """Fills in `header.columns`, and returns the positions left over."""
        unknown = []
        mapped = [self._lookup(cell, self._theirs) for cell in header.cells]
        for position, cell in enumerate(header.cells):
            name = self._column_of(cell)
            if name == "" or not visible(shown(cell)):
                continue
            if name is None or (name in mapped and mapped[position] is None):
                unknown.append(position)
            elif (first := header.columns.setdefault(name, position)) != position:
                letters = " and ".join(get_column_letter(n + 1) for n in (first, position))
                message = f"columns {letters} are both {name}: keep one"
                header.faults.append(place.fault(message, header.row, header.label(position)))
        return unknown

    def _match_weeks(self, header: Header, unknown: list[int], place: Place) -> list[int]:
        """A header that only looks like a week is taken too, so that it becomes a fault."""
        dated = [n for n in unknown if self._is_week(header.cells[n])]
        alike = [n for n in unknown if _WEEK_LIKE.fullmatch(fold(shown(header.cells[n]))[:40])]
        if dated or len(alike) > 1:
            header.weeks = sorted({*dated, *alike})
            for name in _QUANTITIES:
                if name in header.columns:
                    message = "cannot stand beside a column for each week: keep one or the other"
                    label = header.label(header.columns.pop(name))
                    header.faults.append(place.fault(message, header.row, label))
        return [n for n in unknown if n not in header.weeks]

    def _is_week(self, cell: Cell) -> bool:
        try:
            read_cell(cell, self.table["week"], Calendar())
        except ValueError:
            return not isinstance(cell, str)
        return True

    def _report_unknown(self, header: Header, unknown: list[int], place: Place) -> None:
        ignored = []
        for position in unknown:
            label = header.label(position)
            taken = {*header.columns, *(("week", *_QUANTITIES) if header.weeks else ())}
            absent = [name for name in self._ours.values() if name and name not in taken]
            newer = [column.name for column in self.newer if column.name in absent]
            if meant := misspelt(_split(label)[0], [n for n in absent if n not in newer]):
                # Read it as that column, so that this is the only fault it causes.
                header.columns[meant] = position
                unit = self.table[meant].unit
                message = (
                    f"is not a column of {self.table.name}: did you mean {meant}"
                    f"{f' ({unit})' if unit else ''}? Rename it; to ignore it, put "
                    f'"{label}" = "" under [columns.{self.table.name}] in the settings'
                )
                header.faults.append(place.fault(message, header.row, label))
            elif meant := misspelt(_split(label)[0], newer):
                message = f"is ignored: if it is {meant} ({self.table[meant].unit}), rename it"
                header.faults.append(place.warning(message, header.row, label))
            else:
                ignored.append(label)
        if ignored:
            others = f", as are {printable(', '.join(ignored[1:]), 400)}" if ignored[1:] else ""
            message = f"is not a column of {self.table.name}, and is ignored{others}"
            header.faults.append(place.warning(message, header.row, ignored[0]))

    def _report_rows_above(self, header: Header, top: list[Row], place: Place) -> None:
        """Sorting a sheet can carry the header down among the rows, which are then no titles."""
        above = [(row[0], self._values_in(row, header)) for row in top if row[0] < header.row]
        number, values = max(above, key=lambda row: row[1], default=(0, 0))
        if values:
            message = (
                f"looks like a row of {self.table.name}, but stands above the header in row "
                f"{header.row} and would be left out: move it below the header, or delete it"
            )
            # Two values may as well be a note such as "Rows, 12".
            severity: Literal["error", "warning"] = "error" if values > 2 else "warning"
            header.faults.append(place.fault(message, number, severity=severity))

    def _values_in(self, row: Row, header: Header) -> int:
        """How many values a row has, if it could be one of the table's."""
        cells = dict(enumerate(row[1]))
        kinds = []
        for name, position in header.columns.items():
            column = self.table[name]
            try:
                if read_cell(cells.get(position, ""), column, Calendar()) is not BLANK:
                    kinds.append(column.kind)
                elif column.required:
                    return 0
            except ValueError:
                return 0
        return len(kinds) if set(kinds) - {"name"} else 0

    def _report_missing(self, header: Header, place: Place) -> None:
        required = [column.name for column in self.table.columns if column.required]
        if header.weeks:
            required.remove("week")
        elif self.table.name == "demand" and "quantity" not in header.columns:
            ranged = any(name in header.columns for name in _QUANTITIES)
            required += _QUANTITIES[1:] if ranged else _QUANTITIES[:1]
        for name in required:
            if name not in header.columns:
                message = (
                    f"is required, but the header in row {header.row} lacks it; add it, or map "
                    f"your own header to it under [columns.{self.table.name}] in the settings"
                )
                header.faults.append(place.fault(message, column=name))
        for theirs, ours in self._renamed.items():
            if ours and ours not in header.columns and ours not in required and not header.weeks:
                message = f"is mapped to {ours} in the settings, but is not in the header"
                header.faults.append(place.warning(message, header.row, printable(theirs)))


def _split(text: str) -> tuple[str, str]:
    """A header's name, and the note that follows it in brackets or on a second line."""
    name, *note = _NOTE.split(text.strip(), maxsplit=1)
    return name.strip(), "".join(note)


def says_percent(text: str) -> bool:
    return re.search(r"%|\bper ?cent|\bpct\b", fold(text).replace("_", " ")) is not None


def unit_problem(note: str, column: Column) -> str | None:
    """A note such as `(hours)` on a column of minutes must not be overlooked."""
    unit = fold(note).strip("()[] ")
    patterns = (_THOUSANDS, _OTHER_UNITS.get(column.unit.split(" ")[0], _THOUSANDS))
    if column.is_number and any(re.fullmatch(pattern, unit) for pattern in patterns):
        return f"is marked '{printable(unit)}', but should be in {column.unit}: convert the values"
    return None
