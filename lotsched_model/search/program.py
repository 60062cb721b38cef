"""A linear or mixed-integer program as arrays, and the pieces that can be cut out of it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]
Places = NDArray[np.intp]


@dataclass(frozen=True)
class Program:
    """`row_lower <= rows @ x <= row_upper` and `lower <= x <= upper`, with `whole` columns whole."""

    rows: sparse.csr_array
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    whole: Mask

    def relaxed(self) -> "Program":
        return replace(self, whole=np.zeros_like(self.whole))

    def with_rows(self, rows: sparse.csr_array, upper: Vector) -> "Program":
        """The program with `rows @ x <= upper` added."""
        return replace(
            self,
            rows=sparse.vstack([self.rows, rows], format="csr"),
            row_lower=np.concatenate([self.row_lower, np.full(len(upper), -np.inf)]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def only_rows(self, kept: Mask) -> "Program":
        return replace(
            self,
            rows=self.rows[kept],
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
        )

    def around(self, x: Vector, free: Mask) -> "Program":
        """The program in the `free` columns alone, with the others held at `x`."""
        rows = self.rows[:, np.flatnonzero(free)]
        touched = np.diff(rows.indptr) > 0
        taken = (self.rows @ np.where(free, 0.0, x))[touched]
        return Program(
            rows=rows[touched],
            row_lower=self.row_lower[touched] - taken,
            row_upper=self.row_upper[touched] - taken,
            lower=self.lower[free],
            upper=self.upper[free],
            whole=self.whole[free],
        )
