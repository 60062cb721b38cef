"""Rows that hold the earlier objectives while a later one is pursued."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from lotsched_model.formulation.model import Objective
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Program, Vector


def with_objective_rows(matrix: Matrix) -> Program:
    """The plant's program with a last row for each shortfall, as yet without a limit."""
    rows = sparse.csr_array(matrix.objectives[: Objective.COST])
    return matrix.program.with_rows(rows, np.full(Objective.COST, np.inf))


def capped(matrix: Matrix, program: Program, caps: Vector) -> Program:
    """`program`, which has objective rows, with its first objectives limited to `caps`."""
    row_upper, first = program.row_upper.copy(), len(matrix.program.row_upper)
    row_upper[first : first + len(caps)] = np.where(caps > 0, caps * (1 + 1e-10) + 1e-9, np.inf)
    none = matrix.objectives[: len(caps)][caps <= 0].any(axis=0)
    return replace(program, row_upper=row_upper, upper=np.where(none, 0.0, program.upper))
