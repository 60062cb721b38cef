"""Tables with a column for each week or month, each family or each line."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from lotsched_data.faults import Fault
from lotsched_data.reading.cells import Calendar, read_cell
from lotsched_data.reading.dates import named_month, numbered
from lotsched_data.reading.header import Header, split
from lotsched_data.reading.numbers import is_dash, read_number
from lotsched_data.reading.sheet import Broken, Cell, Place, Row, is_blank, shown
from lotsched_data.reading.words import is_null, words_of
from lotsched_data.schema.names import fold
from lotsched_data.schema.tables import Table

# The folded names of each register, as far as they have been read.
Known = Mapping[str, set[str]]

_WEEK_LIKE = re.compile(r"(?:[a-z]{1,9}\.?[-/ ]?)?\d[-\d/. w]*(?:[a-z]{3,9}[-\d/. ]*)?")
_YEAR = re.compile(r"\d{1,4}")
# The columns down the side and along the top, either way round, and that of the cells.
_MATRICES = {
    "changeovers": ("from_family", "to_family", "minutes"),
    "routings": ("product", "line", "unit_minutes"),
}
_FORBIDDEN = ("no", "x", "forbidden", "never")


def match_periods(header: Header, table: Table, unknown: list[int], place: Place) -> None:
    """A header that only looks like a week is taken too, so that it becomes a fault."""
    cells = {n: header.name(n) if header.note(n) else header.cells[n] for n in unknown}
    dated = [n for n in unknown if _is_period(cells[n], table)]
    alike = [n for n in unknown if _WEEK_LIKE.fullmatch(fold(shown(cells[n]))[:40])]
    if not dated and len(alike) < 2:
        return
    # Years or quarters across are no history of ours, and may be the plant's own.
    if table.name == "history" and all(_YEAR.fullmatch(shown(cells[n])) for n in dated):
        return
    header.across = {n: cells[n] for n in sorted({*dated, *alike})}
    header.axis, header.value = "week", "quantity"
    header.notes |= {n: header.note(n) for n in header.across}
    for name in table.amounts:
        if name in header.columns:
            message = "cannot stand beside a column for each week: keep one or the other"
            header.faults.append(
                place.fault(message, header.row, header.label(header.columns.pop(name)))
            )


def _is_period(cell: Cell, table: Table) -> bool:
    try:
        read_cell(cell, table["week"], Calendar())
    except ValueError:
        return not isinstance(cell, str) or bool(numbered(cell) or named_month(cell))
    return True


def matrix_header(table: Table, top: list[Row], known: Known) -> Row | None:
    """The header of a matrix whose corner names none of our columns."""
    if table.name not in _MATRICES:
        return None
    names = {n for column in _MATRICES[table.name][:2] for n in _names(table, column, known)}
    for row, below in pairwise(top):
        side = next(n for n, cell in enumerate(below[1]) if not is_blank(cell))
        listed = [_listed(cell, names) is not None for cell in row[1]]
        if (
            _listed(below[1][side], names)
            and any(listed[side + 1 :])
            and not any(listed[: side + 1])
        ):
            return row
    return None


def match_matrix(
    header: Header, table: Table, unknown: list[int], top: list[Row], known: Known
) -> None:
    side, axis, value = _MATRICES[table.name]
    if value in header.columns or {side, axis} <= set(header.columns):
        return
    below = [cells for number, cells in top if number > header.row]
    if not {side, axis} & set(header.columns):
        taken = set(header.columns.values())
        filled = (n for cells in below[:1] for n, cell in enumerate(cells) if not is_blank(cell))
        corner = next((n for n in filled if n not in taken and n < len(header.cells)), None)
        if corner is None:
            return
        is_turned = words_of(header.name(corner))[:1] == ["to"] or not _listed(
            below[0][corner], _names(table, side, known)
        )
    else:
        is_turned = axis in header.columns
        corner = header.columns[axis if is_turned else side]
    side, axis = (axis, side) if is_turned else (side, axis)
    names, others = _names(table, axis, known), [n for n in unknown if n != corner]
    listed = {n: name for n in others if (name := _listed(header.cells[n], names))}
    if not listed:
        return
    # A column of numbers under an unknown name is taken too, so that it becomes a fault.
    strays = {n: header.name(n) for n in others if n not in listed and _has_numbers(below, n)}
    header.columns[side] = corner
    header.across, header.axis = dict(sorted((listed | strays).items())), axis
    is_cost = table.name == "changeovers" and "cost" in words_of(shown(header.cells[corner]))
    header.value = "cost" if is_cost and "cost" not in header.columns else value
    for n, label in header.across.items():
        own = "" if label == shown(header.cells[n]) else header.note(n)
        header.notes[n] = own or header.note(corner)


def _names(table: Table, column: str, known: Known) -> set[str]:
    return known.get(str(table[column].reference), set())


def _listed(cell: Cell, names: set[str]) -> str | None:
    text = shown(cell)[:1000]
    return next((name for name in (text, split(text)[0]) if fold(name) in names), None)


def _has_numbers(rows: list[Sequence[Cell]], position: int) -> bool:
    cells = [row[position] for row in rows if position < len(row) and not is_blank(row[position])]
    return bool(cells) and all(_number(cell) is not None or is_dash(shown(cell)) for cell in cells)


def _number(cell: Cell) -> float | None:
    try:
        number = read_number(shown(cell))
    except ValueError:
        return None
    return number.with_comma if number.with_point is None else number.with_point


def interpret(
    grid: np.ndarray, sides: np.ndarray, header: Header, rows: np.ndarray, place: Place
) -> tuple[np.ndarray, list[Fault]]:
    """Blanks the cells of a matrix of names that stand for no row. Returns the forbidden ones."""
    forbidden, faults = np.zeros(grid.shape, dtype=bool), list[Fault]()
    tops = [fold(shown(cell)) for cell in header.across.values()]
    labels = [header.label(n) for n in header.across]
    for row, side in enumerate(fold(shown(cell)) for cell in sides):
        for n, cell in enumerate(grid[row]):
            if cell == "" or isinstance(cell, Broken):
                continue
            text = fold(shown(cell))
            is_nothing = is_null(cell) or is_dash(text) or text in _FORBIDDEN
            if place.table == "routings":
                if _number(cell) == 0 and not faults:
                    message = "is taken as a line that cannot make the product, as is every 0"
                    faults.append(place.warning(message, rows[row], labels[n], cell))
                if (is_nothing and text != "x") or _number(cell) == 0:
                    grid[row, n] = ""
            elif side == tops[n] and (is_nothing or _number(cell) == 0):
                grid[row, n] = ""
            elif text in _FORBIDDEN:
                grid[row, n], forbidden[row, n] = 0.0, True
            elif is_dash(text):
                grid[row, n] = Broken(text, "could mean free or forbidden: write 0, or no")
    return forbidden, faults
