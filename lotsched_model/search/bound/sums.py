"""Tables of linear expressions, a row for each key and a column for each week."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Cuts, Vector
from lotsched_model.tolerances import ROUNDING


@dataclass(frozen=True)
class Sums:
    """One row of `terms` per key and week, over the program's columns and then a constant."""

    terms: sparse.csr_array
    weeks: int

    @staticmethod
    def of(matrix: Matrix, name: str, keys: Sequence[tuple | None], lag: int = 0) -> "Sums":
        """A variable, `lag` weeks earlier. Where the model has none, or the key is `None`, 0."""
        known, weeks = matrix.columns[name], matrix.net.stock_weeks
        found = [known.get((*key, t - lag), -1) if key else -1 for key in keys for t in weeks]
        return Sums.of_columns(matrix, found)

    @staticmethod
    def of_columns(matrix: Matrix, found: Sequence[int]) -> "Sums":
        columns = np.array(found, dtype=np.intp)
        there = columns >= 0
        entries = np.ones(there.sum()), columns[there], np.append(0, np.cumsum(there))
        terms = sparse.csr_array(entries, shape=(len(columns), matrix.size + 1))
        return Sums(terms, len(matrix.net.stock_weeks))

    @staticmethod
    def stacked(first: "Sums", second: "Sums") -> "Sums":
        return Sums(sparse.vstack([first.terms, second.terms], format="csr"), first.weeks)

    def __add__(self, other: "Sums | Vector") -> "Sums":
        if isinstance(other, Sums):
            return Sums(self.terms + other.terms, self.weeks)
        count, width = self.terms.shape
        entries = self._each(other), np.full(count, width - 1), np.arange(count + 1)
        return Sums(self.terms + sparse.csr_array(entries, shape=(count, width)), self.weeks)

    def __sub__(self, other: "Sums") -> "Sums":
        return Sums(self.terms - other.terms, self.weeks)

    def __mul__(self, factor: np.ndarray | float) -> "Sums":
        terms = self.terms.copy()
        terms.data *= np.repeat(self._each(factor), np.diff(terms.indptr))
        return Sums(terms, self.weeks)

    def only(self, keys: np.ndarray) -> "Sums":
        return Sums(self.terms[np.repeat(keys, self.weeks)], self.weeks)

    def weighted(self, by_column: Vector) -> "Sums":
        terms = self.terms.copy()
        terms.data *= np.append(by_column, 1.0)[terms.indices]
        return Sums(terms, self.weeks)

    def cumulative(self) -> "Sums":
        keys = sparse.eye_array(self.terms.shape[0] // self.weeks)
        running = sparse.kron(keys, sparse.csr_array(np.tri(self.weeks)), format="csr")
        return Sums(sparse.csr_array(running @ self.terms), self.weeks)

    def taken_from(self, weeks: np.ndarray) -> "Sums":
        """For each key and week, the key's sum of the week given."""
        rows = np.arange(len(weeks))[:, None] * self.weeks + weeks
        return Sums(self.terms[rows.ravel()], self.weeks)

    def as_cuts(self) -> Cuts:
        """Every sum is at most 0."""
        terms = self.terms.copy()
        terms.data[np.abs(terms.data) < ROUNDING] = 0.0
        terms.eliminate_zeros()
        return Cuts(terms[:, :-1], -terms[:, [-1]].toarray().ravel())

    def mixed(self, shares: sparse.csr_array) -> "Sums":
        """For each row of `shares`, that blend of the keys, week by week."""
        blend = sparse.kron(shares, sparse.eye_array(self.weeks), format="csr")
        return Sums(sparse.csr_array(blend @ self.terms), self.weeks)

    def at(self, x: Vector) -> Vector:
        return (self.terms @ np.append(x, 1.0)).reshape(-1, self.weeks)

    def _each(self, values: np.ndarray | float) -> Vector:
        shape = self.terms.shape[0] // self.weeks, self.weeks
        return np.broadcast_to(values, shape).astype(float).ravel()
