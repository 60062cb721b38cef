"""The rows below the header, without the blank, repeated-header, units, unwanted and total rows."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault, summarised
from lotsched_data.reading import max_sizes
from lotsched_data.reading.filters import FEW, Filter, filter_faults, unfiltered
from lotsched_data.reading.header import Header
from lotsched_data.reading.sheet import Cell, Place, Sheet, UnreadableError, is_blank, shown
from lotsched_data.reading.totals import ends_in_total, labels_among, subtotals

_CELLS_AT_ONCE = 100_000
# The digits that a unit may have.
_TIMES = re.compile(r"(?i)(?:/|per|x) ?1[,.]?0+\b|(?<=m)[23]\b")


@dataclass(frozen=True)
class Layout:
    """What is wanted of a sheet, by position. `keys` tell rows apart, and `amounts` add up.

    `known` are folded names, which are never the label of a total. `dates` is the column whose
    cells are of interest even in the rows that `filters` leave out.
    """

    used: list[int]
    names: Collection[int] = ()
    keys: Sequence[int] = ()
    amounts: Sequence[int] = ()
    filters: list[Filter] = field(default_factory=list)
    known: Collection[str] = ()
    warns_of_repeats: bool = False
    dates: int | None = None


@dataclass
class Body:
    """`cells` holds the columns in use, by their position in the header.

    `filtered` has the layout's dates of the rows left out: a blank, if they have none.
    """

    rows: np.ndarray
    cells: dict[int, np.ndarray]
    fingerprints: np.ndarray
    units: dict[int, str] = field(default_factory=dict)
    units_row: int | None = None
    faults: list[Fault] = field(default_factory=list)
    filtered: set[Cell] = field(default_factory=set)

    def keep(self, which: np.ndarray | slice) -> None:
        self.rows, self.fingerprints = self.rows[which], self.fingerprints[which]
        self.cells = {position: cells[which] for position, cells in self.cells.items()}


def read_body(sheet: Sheet, header: Header, layout: Layout, place: Place) -> Body:
    collector = _Collector(sheet, header, layout, place)
    body = collector.collect()
    filled = np.zeros(len(body.rows), dtype=bool)
    for cells in body.cells.values():
        filled[~filled] = ~blanks(cells[~filled])
    body.keep(filled)
    body.faults += filter_faults(layout.filters, len(body.rows), header, place)
    if len(body.rows) > 1 and layout.keys and ends_in_total(body.cells, list(layout.keys)):
        body.faults.append(place.warning("is a row of totals, and is left out", body.rows[-1]))
        body.keep(slice(-1))
    totals = _drop_subtotals(body, collector.labels, header, layout, place)
    values = {n: cells - totals for n, cells in collector.values.items()}
    body.faults += unfiltered(values, header, place)
    if layout.warns_of_repeats:
        _warn_of_repeats(body, place)
    return body


def blanks(cells: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.array([is_blank(cell) for cell in distinct], dtype=bool)[codes]


class _Collector:
    """Keeps the columns in use. Of the rest it notes only `labels` of totals, and few `values`."""

    def __init__(self, sheet: Sheet, header: Header, layout: Layout, place: Place) -> None:
        self._sheet, self._header, self._layout, self._place = sheet, header, layout, place
        self._shapes = _Shapes(header, sheet.separator)
        self._units: tuple[int, dict[int, str]] | None = None
        self._filtered: set[Cell] = set()
        self.labels: dict[int, tuple[int, Cell, bool]] = {}
        filtered = {each.position for each in layout.filters}
        watched = [n for n in header.ignored if n not in filtered] if layout.amounts else []
        self.values: dict[int, set[Cell]] = {position: set() for position in watched}

    def collect(self) -> Body:
        layout, seen, kept = self._layout, 0, 0
        empty = np.zeros(0, dtype="int64")
        parts = [(empty, empty, np.zeros((0, len(layout.used)), dtype=object))]
        for numbers, rows in self._batches():
            grid, wanted = np.array(rows, dtype=object), np.ones(len(rows), dtype=bool)
            for each in layout.filters:
                wanted &= each.keeps(grid[:, each.position])
            self._note_filtered(grid[~wanted])
            hashes = map(hash, map(tuple, rows)) if layout.warns_of_repeats else numbers
            grid, at = grid[wanted], np.array(numbers, dtype="int64")[wanted]
            if layout.amounts:
                self._survey(grid, at)
            parts.append((at, np.fromiter(hashes, "int64")[wanted], grid[:, layout.used]))
            seen, kept = seen + len(rows), kept + len(at) * len(layout.used)
            if kept > max_sizes.CELLS:
                raise UnreadableError(
                    f"has more than {max_sizes.CELLS:,} cells, the limit for a table"
                )
        at, fingerprints, grid = (np.concatenate(each) for each in zip(*parts, strict=True))
        body = Body(
            at, {position: grid[:, n] for n, position in enumerate(layout.used)}, fingerprints
        )
        body.filtered = self._filtered
        body.faults += self._shapes.faults(self._place, seen + bool(self._units))
        if self._units:
            body.units_row, body.units = self._units
            body.faults.append(
                self._place.warning("is a row of units, and is left out", body.units_row)
            )
        return body

    def _note_filtered(self, rows: np.ndarray) -> None:
        dates = self._layout.dates
        if len(rows) and dates is not None:
            self._filtered |= set(rows[:, dates])
        elif len(rows) and self._layout.keys and not blanks(rows[:, self._layout.keys[0]]).all():
            self._filtered.add("")

    def _batches(self) -> Iterator[tuple[list[int], list[Sequence[Cell]]]]:
        header, names = self._header, self._layout.names
        width, may_be_units = len(header.cells), bool(self._layout.keys)
        untitled = [
            n for n in range(width) if is_blank(header.cells[n]) and n not in self._layout.used
        ]
        size = _CELLS_AT_ONCE // width + 1
        numbers: list[int] = []
        rows: list[Sequence[Cell]] = []
        for number, row in self._sheet.rows():
            if number <= header.row or row == header.cells:
                continue
            if len(row) != width or untitled:
                cells = list(row)
                if not self._shapes.fits(number, cells, untitled):
                    cells = [cell if n in names else "" for n, cell in enumerate(cells)]
                row = cells[:width] + [""] * (width - len(cells))
            if may_be_units and not all(is_blank(row[n]) for n in self._layout.used):
                may_be_units = False
                if self._took_units(number, row):
                    continue
            numbers.append(number)
            rows.append(row)
            if len(rows) == size:
                yield numbers, rows
                numbers, rows = [], []
        if rows:
            yield numbers, rows

    def _took_units(self, number: int, row: Sequence[Cell]) -> bool:
        first = {position: shown(row[position]) for position in self._layout.used}
        unnamed = all(re.fullmatch(r"-?|\(.*\)|\[.*]", first[n]) for n in self._layout.keys)
        if unnamed and not any(re.search("[1-9]", _TIMES.sub("", text)) for text in first.values()):
            self._units = number, first
        return self._units is not None

    def _survey(self, grid: np.ndarray, numbers: np.ndarray) -> None:
        layout = self._layout
        for position in range(grid.shape[1]):
            if position in layout.amounts and layout.keys:
                continue
            distinct = set(grid[:, position])
            if position in self.values:
                self.values[position] |= distinct
                if len(self.values[position]) > FEW:
                    del self.values[position]
            if labels := labels_among(distinct, layout.known if position in layout.used else ()):
                for number, cell in zip(numbers.tolist(), grid[:, position], strict=True):
                    if cell in labels:
                        self.labels.setdefault(number, (position, cell, labels[cell]))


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


def _drop_subtotals(
    body: Body,
    found: dict[int, tuple[int, Cell, bool]],
    header: Header,
    layout: Layout,
    place: Place,
) -> set[Cell]:
    """Returns the labels of those left out."""
    at = np.flatnonzero(np.isin(body.rows, list(found)))
    if not len(at):
        return set()
    positions, is_bare = np.full(len(body.rows), -1), np.zeros(len(body.rows), dtype=bool)
    positions[at], labels, is_bare[at] = zip(
        *(found[n] for n in body.rows[at].tolist()), strict=True
    )
    keys = {position: body.cells[position] for position in layout.keys}
    totals = subtotals(positions, is_bare, keys, [body.cells[n] for n in layout.amounts])

    def warn(rows: np.ndarray, message: str) -> None:
        def warning(n: int) -> Fault:
            position, label, _ = found[rows[n]]
            return place.warning(message, rows[n], header.label(position), label)

        body.faults += summarised(rows.tolist(), warning, 1)

    warn(body.rows[totals], "marks a row of totals, which is left out")
    warn(
        body.rows[is_bare & ~totals & ~np.isin(positions, list(layout.names))],
        "reads like a total, but is no sum of other rows, so it counts: delete it if it is one",
    )
    body.keep(~totals)
    return {label for label, is_total in zip(labels, totals[at], strict=True) if is_total}


def _warn_of_repeats(body: Body, place: Place) -> None:
    """Only here can a true repeat be told from order lines that differ in an ignored column."""
    _, first, group = np.unique(body.fingerprints, return_index=True, return_inverse=True)
    earlier = body.rows[first[group]]
    at = np.flatnonzero(earlier != body.rows)

    def warning(n: int) -> Fault:
        message = f"repeats row {earlier[at[n]]} exactly; both count, and are added up"
        return place.warning(message, body.rows[at[n]])

    body.faults += summarised(body.rows[at].tolist(), warning, 3)
