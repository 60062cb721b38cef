"""Rows of totals and subtotals. A customer may well be called Total, so a label is not enough."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from lotsched_data.reading.numbers import read_number
from lotsched_data.reading.sheet import Cell, is_blank, shown
from lotsched_data.schema.names import fold

_WORD = (
    r"(?:grand |overall |sub[- ]?|sous-|zwischen|gesamt|teil)?"
    r"(?:totals?|sum|summe|ergebnis|result|totale|totaal|jumlah|итого|合計|合计|小計|小计)|gesamt"
)
_TOTAL = re.compile(rf"\**\s*(?:{_WORD}):?")
_WITH_NAME = re.compile(rf"(?:{_WORD}):? .+|.+ (?:{_WORD}):?")
_HINTS = ("tota", "sum", "ergebnis", "result", "gesamt", "jumlah", "итого", "計", "计")
# Each of the rows and their total may have been rounded for show.
_ROUNDED = 0.005


def is_total(cell: Cell) -> bool:
    return _TOTAL.fullmatch(fold(shown(cell)[:100])) is not None


def labels_among(cells: Iterable[Cell], names: Collection[str]) -> dict[Cell, bool]:
    """Those that may label a total and are none of the folded `names`; true if just that word."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    together = "\n".join(texts).lower()
    if not any(hint in together for hint in _HINTS):
        return {}
    folded = {text: fold(text[:300]) for text in texts}
    return {
        text: is_total(text)
        for text, plain in folded.items()
        if (is_total(text) or _WITH_NAME.fullmatch(plain)) and plain not in names
    }


def ends_in_total(cells: Mapping[int, np.ndarray], keys: list[int]) -> bool:
    last = {position: shown(column[-1]) for position, column in cells.items()}
    labels = [position for position, text in last.items() if is_total(text)]
    if not labels or any(last[position] for position in keys if position != labels[0]):
        return False
    return keys != labels or any(
        values[-1] and math.isclose(values[:-1].sum(), values[-1], rel_tol=1e-4)
        for column in cells.values()
        for values in _numbers(column)
    )


def subtotals(
    labels: np.ndarray,
    is_bare: np.ndarray,
    keys: Mapping[int, np.ndarray],
    amounts: list[np.ndarray],
) -> np.ndarray:
    """Which rows are totals. `labels` has the position of each row's label, or -1.

    A total is the sum of rows that agree with it in its keys: all of them, or those up to the
    label before or after it. With no keys, any one column of `amounts` may show that.
    """
    at, plain = np.flatnonzero(labels >= 0), labels < 0
    readings = [list(_numbers(cells)) for cells in amounts]
    summed = np.zeros(len(labels), dtype=int)
    for values in (np.column_stack(each) for each in zip(*readings, strict=True)):
        for rows, groups in _groups(labels, keys):
            for shift, blocks in _blocks(labels):
                parts = pd.DataFrame(values[plain]).groupby([groups[plain], blocks[plain]])
                wanted = pd.MultiIndex.from_arrays([groups[rows], blocks[rows] + shift])
                sums, own = parts.sum().reindex(wanted).to_numpy(), values[rows]
                agree = (np.isclose(sums, own, rtol=_ROUNDED) & (own != 0)).sum(axis=1)
                enough = np.maximum((own != 0).sum(axis=1) / 2, 1) if keys else 1
                sizes = parts.size().reindex(wanted, fill_value=0).to_numpy()
                summed[rows] = np.maximum(summed[rows], sizes * (agree >= enough))
    empty = ~np.any([values != 0 for both in readings for values in both], axis=0)
    totals = np.zeros(len(labels), dtype=bool)
    for position in np.unique(labels[at]):
        for bare in (True, False):
            kind = (labels == position) & (is_bare == bare)
            counted = summed[kind & ~empty]
            # One row that equals the next proves little.
            least = 1 if bare and keys else 2
            if len(counted) and (counted > 0).mean() > 0.5 and counted.max() >= least:
                totals |= kind & (bare | (summed > 0) | empty)
    for cells in keys.values():
        totals[at] |= is_bare[at] & np.array([is_blank(cell) for cell in cells[at]], dtype=bool)
    return totals


def _groups(
    labels: np.ndarray, keys: Mapping[int, np.ndarray]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The labelled rows that fill the same keys, and every row's group by those keys."""
    patterns: dict[tuple[int, ...], list[int]] = {}
    for row in np.flatnonzero(labels >= 0):
        filled = (n for n, cells in keys.items() if n != labels[row] and not is_blank(cells[row]))
        patterns.setdefault(tuple(filled), []).append(int(row))
    for pattern, rows in patterns.items():
        groups = np.zeros(len(labels), dtype="int64")
        for position in pattern:
            codes, distinct = pd.factorize(keys[position], use_na_sentinel=False)
            groups = pd.factorize(groups * len(distinct) + codes)[0]
        yield np.array(rows), groups


def _blocks(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Ways to cut the rows at their labels, each with the step from a label to its block."""
    yield 0, np.zeros(len(labels), dtype="int64")
    positions = np.unique(labels[labels >= 0])
    for cuts in (labels >= 0, *(labels == n for n in positions[: 5 * (len(positions) > 1)])):
        yield from ((shift, np.cumsum(cuts)) for shift in (-1, 0))


def _numbers(cells: np.ndarray) -> Iterator[np.ndarray]:
    """With a decimal point and with a decimal comma. What is no number is 0."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    both = np.array([_number(cell) for cell in distinct], dtype=float)
    yield from np.nan_to_num(both[codes].T)


def _number(cell: Cell) -> tuple[float | None, float | None]:
    if isinstance(cell, float):
        return float(cell), float(cell)
    try:
        return read_number(shown(cell))[:2]
    except ValueError:
        return 0, 0
