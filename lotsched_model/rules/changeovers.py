"""Which row of changeovers holds for a pair of families on a line."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from lotsched_model.errors import ProblemError
from lotsched_model.records import ANY_FAMILY, Changeover

NO_ROW = -1
# Of one line's families, the most that changeover rows may name. Their pairs must fit in memory.
MOST_NAMED_FAMILIES = 2_000


class TooManyFamiliesError(ProblemError):
    def __init__(self, line: str, named: int) -> None:
        super().__init__(line, named)
        self.line, self.named = line, named

    def __str__(self) -> str:
        return (
            f"names {self.named:,} of the families on line {self.line}, and the limit is "
            f"{MOST_NAMED_FAMILIES:,}: group products into fewer families, or leave families with "
            "the usual changeover to a row from * to *"
        )


class LineChangeovers:
    """The row that governs each ordered pair of a line's families.

    Families that no row names are interchangeable, so two of them stand in for all: `governing` is
    indexed by `kind`, and stays small however many there are.
    """

    def __init__(self, rows: Sequence[Changeover], line: str, families: Sequence[str]) -> None:
        self.rows, self.families = rows, families
        known = {*families, ANY_FAMILY}
        own = [
            (number, row)
            for number, row in enumerate(rows)
            if row.line in (None, line) and row.from_family in known and row.to_family in known
        ]
        named = {name for _, row in own for name in (row.from_family, row.to_family)}
        self._kinds = [family for family in families if family in named]
        if len(self._kinds) > MOST_NAMED_FAMILIES:
            raise TooManyFamiliesError(line, len(self._kinds))
        unnamed = [family for family in families if family not in named]
        self.kind = dict.fromkeys(unnamed, len(self._kinds))
        self.kind |= {family: kind for kind, family in enumerate(self._kinds)}
        self._kinds += unnamed[:2]

        self.governing = np.full((len(self._kinds),) * 2, NO_ROW, dtype=np.int32)
        places: dict[str, int | slice] = {**self.kind, ANY_FAMILY: slice(None)}
        for number, row in sorted(own, key=lambda numbered: _rank(numbered[1])):
            self.governing[places[row.from_family], places[row.to_family]] = number

    def row(self, old: str, new: str) -> Changeover | None:
        number = self.number(old, new)
        return None if number == NO_ROW else self.rows[number]

    def number(self, old: str, new: str) -> int:
        """The governing row's place in `rows`. A family has no changeover to itself."""
        return NO_ROW if old == new else self.governing.item(self.kind[old], self.kind[new])

    def numbers_into(self, families: Iterable[str]) -> list[int]:
        """The rows that govern some changeover into one of these families."""
        entered = np.zeros(len(self._kinds), dtype=bool)
        entered[[self.kind[family] for family in families]] = True
        return [n for n in np.unique(self.governing[self._pairs & entered]).tolist() if n != NO_ROW]

    def gaps(self, entered: Sequence[str]) -> Iterator[tuple[str, str]]:
        """The pairs that lead into one of these families and have no row."""
        kinds = [self.kind[family] for family in entered]
        has_gap = (self.governing == NO_ROW)[:, kinds].any(axis=1)
        for old in self.families:
            if has_gap[self.kind[old]]:
                lacks = self.governing[self.kind[old], kinds] == NO_ROW
                for place in np.flatnonzero(lacks).tolist():
                    if entered[place] != old:
                        yield old, entered[place]

    @cached_property
    def matter(self) -> bool:
        """Whether any changeover takes time or money, or is banned."""
        rows = (self.rows[number] for number in self.numbers_into(self.families))
        return any(row.minutes or row.cost or not row.allowed for row in rows)

    @cached_property
    def side(self) -> str | None:
        """`to_family` or `from_family` if that alone decides every changeover, else `None`."""
        alike: dict[tuple[float, float], int] = {}
        codes = [
            alike.setdefault((row.minutes, row.cost), len(alike)) if row.allowed else NO_ROW
            for row in self.rows
        ]
        terms = np.array([*codes, NO_ROW], dtype=np.int32)[self.governing]
        if (terms[self._pairs] == NO_ROW).any():
            return None
        for side, table in (("to_family", terms), ("from_family", terms.T)):
            kinds = np.arange(len(table))
            if (table == table[kinds - 1, kinds])[self._pairs].all():
                return side
        return None

    @property
    def _pairs(self) -> np.ndarray:
        return ~np.eye(len(self._kinds), dtype=bool)


def _rank(row: Changeover) -> tuple[bool, bool, bool]:
    """Weakest first: `*,*`, `*,B`, `A,*`, `A,B`; within each, a row for the line comes last."""
    return row.from_family != ANY_FAMILY, row.to_family != ANY_FAMILY, row.line is not None
