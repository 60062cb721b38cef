"""A linear program written a run of weeks at a time, which is far quicker than term by term."""

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lotsched_model.mip.program import Places, Program, Vector


class LpBuilder:
    """Columns from 0 to a bound, rows, and objectives by rank."""

    def __init__(self) -> None:
        self.width = self.height = 0
        self._upper: list[Vector] = []
        self._sides: list[tuple[Vector, Vector]] = []
        self._terms: list[tuple[Places, Places, Vector]] = []
        self._rates: defaultdict[int, list[tuple[Places, Vector]]] = defaultdict(list)

    def columns(self, upper: ArrayLike) -> Places:
        self._upper.append(np.asarray(upper, dtype=float))
        self.width += len(self._upper[-1])
        return np.arange(self.width - len(self._upper[-1]), self.width)

    def rows(self, lower: ArrayLike, upper: ArrayLike) -> Places:
        low, high = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        self._sides.append((low, high))
        self.height += len(low)
        return np.arange(self.height - len(low), self.height)

    def put(self, rows: Places, columns: Places, rate: ArrayLike) -> None:
        """Add each column to the row beside it."""
        self._terms.append((rows, columns, np.full(len(rows), rate, dtype=float)))

    def charge(self, rank: int, columns: Places, rate: ArrayLike) -> None:
        self._rates[rank].append((columns, np.full(len(columns), rate, dtype=float)))

    def objective(self, rank: int) -> Vector:
        rates = np.zeros(self.width)
        for columns, rate in self._rates[rank]:
            rates[columns] += rate
        return rates

    def program(self) -> Program:
        rows, columns, rates = map(np.concatenate, zip(*self._terms, strict=True))
        lower, upper = map(np.concatenate, zip(*self._sides, strict=True))
        return Program(
            rows=sparse.csr_array((rates, (rows, columns)), (self.height, self.width)),
            row_lower=lower,
            row_upper=upper,
            lower=np.zeros(self.width),
            upper=np.concatenate(self._upper),
            integer=np.zeros(self.width, dtype=bool),
        )
