"""The best quantities for a solution's integer choices, objective by objective."""

from collections.abc import Iterable

import numpy as np

from lotsched_model.mip.highs import Deadline, Solver
from lotsched_model.mip.program import Program, Vector
from lotsched_model.tolerances import DUAL


def fix_and_resolve(
    program: Program, x: Vector, objectives: Iterable[Vector], deadline: Deadline
) -> Vector | None:
    """Round and fix the integer columns, then minimise the objectives lexicographically.

    What has a shadow price under one objective is held for the next, so no tolerance leaks from a
    shortfall into profit. `None` if the rounded choices leave no solution.
    """
    x = np.where(program.integer, np.round(x), x)
    free = ~program.integer
    piece = program.around(x, free)
    solver = Solver(piece, np.zeros(len(piece.lower)))
    resolved = None
    for objective in objectives:
        if resolved is not None and not objective[free].any():
            continue
        solver.set_cost(objective[free])
        result = solver.solve(deadline)
        if result.x is None:
            break
        resolved = x.copy()
        resolved[free] = np.clip(result.x, piece.lower, piece.upper)
        columns = np.flatnonzero(np.abs(result.column_duals) > DUAL)
        solver.set_bounds(columns, result.x[columns], result.x[columns])
        rows = np.flatnonzero(np.abs(result.row_duals) > DUAL)
        sides = np.where(result.row_duals > 0, piece.row_lower, piece.row_upper)[rows]
        rows, sides = rows[np.isfinite(sides)], sides[np.isfinite(sides)]
        solver.set_row_bounds(rows, sides, sides)
    return resolved
