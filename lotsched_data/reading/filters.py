"""The `where` setting, and the ignored columns that seem to call for it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.reading.header import Header
from lotsched_data.reading.sheet import Cell, Place, printable, shown
from lotsched_data.reading.spelling import misspelt
from lotsched_data.reading.words import is_null, squash, visible, words_of
from lotsched_data.schema.names import fold
from lotsched_model.wording import some

# A column with more values than this is no status.
FEW = 30
_SORTING = re.compile(
    r"\w*status|stat|state|\w*type?|kind|\w*version|ver|revision|rev|variante?|alternative|alt"
    r"|scenario|(?:in)?active|cancell?ed|deleted|blocked|closed|obsolete|flag"
)
_DEAD = re.compile(r"cancell?ed|closed|deleted|void|rejected|obsolete|inactive|blocked|storniert")


@dataclass
class Filter:
    """Keeps the rows with one of the `wanted` values at `position`, and notes those `seen`."""

    position: int
    wanted: tuple[str, ...]
    seen: dict[str, str] = field(default_factory=dict)

    def keeps(self, cells: np.ndarray) -> np.ndarray:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        keys, wanted = [_key(cell) for cell in distinct], set(map(_key, self.wanted))
        if len(self.seen) <= FEW:
            self.seen |= {key: shown(cell) for key, cell in zip(keys, distinct, strict=True)}
        return np.array([key in wanted for key in keys], dtype=bool)[codes]


def _key(cell: Cell) -> str:
    text = "" if is_null(cell) else fold(visible(shown(cell)))
    number = re.fullmatch(r"0*(\d+)(?:\.0*)?", text)
    return number[1] if number else text


def filters_of(where: Mapping[str, tuple[str, ...]], header: Header, place: Place) -> list[Filter]:
    """A column that is not there is a fault of the header: every row would count."""
    positions = dict(zip(map(squash, header.columns), header.columns.values(), strict=True))
    for position in reversed(range(len(header.cells))):
        names = (header.name(position), shown(header.cells[position]))
        positions |= dict.fromkeys(filter(None, map(squash, names)), position)
    filters = []
    for name, wanted in where.items():
        if squash(name) in positions:
            filters.append(Filter(positions[squash(name)], wanted))
        else:
            message = (
                f"is named under [where.{place.table}] in the settings, but is not in the header"
            )
            header.faults.append(place.fault(message, header.row, printable(name)))
    return filters


def filter_faults(
    filters: list[Filter], kept: int, header: Header, place: Place
) -> Iterator[Fault]:
    for each in filters:
        wanted = set(map(_key, each.wanted))
        label, others = header.label(each.position), [k for k in each.seen if k not in wanted]
        for value in each.wanted:
            if _key(value) not in each.seen and (meant := misspelt(value, others)):
                message = (
                    f"never has '{printable(value)}', which [where.{place.table}] keeps: did you "
                    f"mean '{printable(each.seen[meant])}'?"
                )
                yield place.warning(message, header.row, label)
        if others and not kept:
            message = f"has {_values(each.seen.values())}, and [where.{place.table}] keeps no row"
            yield place.warning(message, header.row, label)


def unfiltered(values: Mapping[int, set[Cell]], header: Header, place: Place) -> Iterator[Fault]:
    """`values` are those of the ignored columns that have few, in a table whose rows add up."""
    for position, cells in values.items():
        keys = {_key(cell): shown(cell) for cell in sorted(cells, key=shown)}
        is_sorting = any(map(_SORTING.fullmatch, words_of(header.name(position))))
        if (is_sorting and len(keys) > 1) or any(map(_DEAD.fullmatch, keys)):
            label = header.label(position)
            message = (
                f"has {_values(keys.values())}, and all of these rows are added up. To keep only "
                f'some, put "{label}" = ["value", ...] under [where.{place.table}] in the '
                f'settings; if all count, put "{label}" = "" under [columns.{place.table}]'
            )
            yield place.warning(message, header.row, label)


def _values(texts: Iterable[str]) -> str:
    return some([f"'{printable(text, 40)}'" for text in texts], 10)
