"""The rows below the header, without the blank, repeated-header, units and total rows."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault, summarised
from lotsched_data.reading import max_sizes
from lotsched_data.reading.headers import Header, unit_problem
from lotsched_data.reading.numbers import read_number
from lotsched_data.reading.sheet import Cell, Place, Sheet, UnreadableError, is_blank, shown
from lotsched_data.schema.names import fold
from lotsched_data.schema.tables import Table

_TOTAL = re.compile(
    r"(?:grand |overall )?(?:totals?|sum|summe|gesamt(?:ergebnis|summe)?|totale?|totaal|jumlah"
    r"|итого|合計|合计):?"
)


@dataclass
class Body:
    """`cells` holds the columns in use, by their position in the header."""

    rows: np.ndarray
    cells: dict[int, np.ndarray]
    fingerprints: np.ndarray
    units: dict[int, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)

    def keep(self, which: np.ndarray | slice) -> None:
        self.rows, self.fingerprints = self.rows[which], self.fingerprints[which]
        self.cells = {position: cells[which] for position, cells in self.cells.items()}


def read_body(sheet: Sheet, header: Header, table: Table, place: Place) -> Body:
    body = _collect(sheet, header, table, place)
    filled = np.zeros(len(body.rows), dtype=bool)
    for cells in body.cells.values():
        filled |= ~blanks(cells)
    body.keep(filled)
    keys = [
        position
        for name, position in header.columns.items()
        if table[name].required and not table[name].is_number
    ]
    if len(body.rows) and keys:
        _drop_units(body, keys, header, table, place)
    if len(body.rows) > 1 and _ends_in_total(body, keys):
        body.faults.append(place.warning("is a row of totals, and is left out", body.rows[-1]))
        body.keep(slice(-1))
    if table.adds_up:
        _warn_of_repeats(body, place)
    return body


def blanks(cells: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.array([is_blank(cell) for cell in distinct], dtype=bool)[codes]


def _collect(sheet: Sheet, header: Header, table: Table, place: Place) -> Body:
    used = sorted({*header.columns.values(), *header.weeks})
    names = {n for name, n in header.columns.items() if table[name].kind == "name"}
    width = len(header.cells)
    untitled = [n for n in range(width) if is_blank(header.cells[n])]
    shapes = _Shapes(header, sheet.separator)
    numbers, fingerprints, kept = [], [], []
    for number, row in sheet.rows():
        if number <= header.row or row == header.cells:
            continue
        cells = list(row)
        if len(cells) != width or untitled:
            if not shapes.fits(number, cells, untitled):
                cells = [cell if n in names else "" for n, cell in enumerate(cells)]
            cells += [""] * (width - len(cells))
        numbers.append(number)
        fingerprints.append(hash(tuple(cells)))
        kept += [cells[n] for n in used]
        if len(kept) > max_sizes.CELLS:
            raise UnreadableError(f"has more than {max_sizes.CELLS:,} cells, the limit for a table")
    grid = np.array(kept, dtype=object).reshape(len(numbers), len(used))
    return Body(
        np.array(numbers, dtype="int64"),
        {position: grid[:, n] for n, position in enumerate(used)},
        np.array(fingerprints, dtype="int64"),
        faults=shapes.faults(place, len(numbers)),
    )


class _Shapes:
    """Notes the rows that do not line up with the header."""

    def __init__(self, header: Header, separator: str | None) -> None:
        self._header, self._separator = header, separator
        self._titled = max(n for n, cell in enumerate(header.cells) if not is_blank(cell)) + 1
        self._spilt: list[int] = []
        self._uneven: list[int] = []
        self._untitled: dict[int, tuple[int, Cell]] = {}

    def fits(self, number: int, cells: list[Cell], untitled: list[int]) -> bool:
        width = len(self._header.cells)
        stray = [
            n
            for n in (*untitled, *range(width, len(cells)))
            if n < len(cells) and not is_blank(cells[n])
        ]
        if self._separator and len(cells) > width and stray and stray[-1] >= self._titled:
            self._spilt.append(number)
            return False
        if self._separator and not self._titled <= len(cells) <= width and any(map(shown, cells)):
            self._uneven.append(number)
        for position in stray:
            self._untitled.setdefault(position, (number, cells[position]))
        return True

    def faults(self, place: Place, rows: int) -> list[Fault]:
        spilt = (
            f"has more cells than the header has columns: a value with '{self._separator}' in it "
            "needs quotation marks around it"
        )
        uneven = "has more or fewer cells than the header: check that each is in its own column"
        faults = summarised(self._spilt, lambda n: place.fault(spilt, self._spilt[n]))
        if len(self._uneven) < rows:  # An export that ends every row alike is just a style.
            faults += summarised(self._uneven, lambda n: place.warning(uneven, self._uneven[n]), 1)
        for position, (number, cell) in list(self._untitled.items())[:10]:
            label = self._header.label(position)
            faults.append(place.warning("has no header, and is ignored", number, label, cell))
        return faults


def _drop_units(body: Body, keys: list[int], header: Header, table: Table, place: Place) -> None:
    first = {position: shown(cells[0]) for position, cells in body.cells.items()}
    unnamed = all(re.fullmatch(r"-?|\(.*\)|\[.*]", first[position]) for position in keys)
    if unnamed and not any(re.search("[1-9]", text) for text in first.values()):
        body.units = first
        body.faults.append(place.warning("is a row of units, and is left out", body.rows[0]))
        for name, position in header.columns.items():
            if problem := unit_problem(first[position], table[name]):
                body.faults.append(place.fault(problem, body.rows[0], header.label(position)))
        body.keep(slice(1, None))


def _ends_in_total(body: Body, keys: list[int]) -> bool:
    """A supplier may well be called Total, so the label alone is not enough."""
    last = {position: fold(shown(cells[-1])) for position, cells in body.cells.items()}
    labels = [position for position, text in last.items() if _TOTAL.fullmatch(text)]
    if not labels or any(last[position] for position in keys if position != labels[0]):
        return False
    return keys != labels or any(_sums_up(cells) for cells in body.cells.values())


def _sums_up(cells: np.ndarray) -> bool:
    try:
        numbers = [read_number(shown(cell) or "0") for cell in cells]
    except ValueError:
        return False
    for values in ([n.with_point for n in numbers], [n.with_comma for n in numbers]):
        if values[-1] and math.isclose(sum(v or 0 for v in values[:-1]), values[-1], rel_tol=1e-4):
            return True
    return False


def _warn_of_repeats(body: Body, place: Place) -> None:
    """Only here can a true repeat be told from order lines that differ in an ignored column."""
    _, first, group = np.unique(body.fingerprints, return_index=True, return_inverse=True)
    earlier = body.rows[first[group]]
    at = np.flatnonzero(earlier != body.rows)

    def warning(n: int) -> Fault:
        message = f"repeats row {earlier[at[n]]} exactly; both count, and are added up"
        return place.warning(message, body.rows[at[n]])

    body.faults += summarised(body.rows[at].tolist(), warning, 3)
