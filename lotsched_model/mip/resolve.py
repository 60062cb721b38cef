"""The best quantities for a solution's whole-number choices, goal by goal."""

from collections.abc import Iterable

import numpy as np

from lotsched_model.mip.highs import Deadline, Solver
from lotsched_model.mip.program import Program, Vector

PRICED = 1e-7


def settle(
    program: Program, x: Vector, objectives: Iterable[Vector], deadline: Deadline
) -> Vector | None:
    """Round and hold the whole columns, then minimise each objective without harm to those before.

    What has a shadow price under one objective is held for the next, so no tolerance leaks from a
    shortfall into profit. `None` if the rounded choices leave no solution.
    """
    x = np.where(program.whole, np.round(x), x)
    free = ~program.whole
    piece = program.around(x, free)
    solver = Solver(piece, np.zeros(len(piece.lower)))
    settled = None
    for objective in objectives:
        if settled is not None and not objective[free].any():
            continue
        solver.set_cost(objective[free])
        outcome = solver.solve(deadline)
        if outcome.x is None:
            break
        settled = x.copy()
        settled[free] = np.clip(outcome.x, piece.lower, piece.upper)
        columns = np.flatnonzero(np.abs(outcome.column_duals) > PRICED)
        solver.set_bounds(columns, outcome.x[columns], outcome.x[columns])
        rows = np.flatnonzero(np.abs(outcome.row_duals) > PRICED)
        sides = np.where(outcome.row_duals > 0, piece.row_lower, piece.row_upper)[rows]
        rows, sides = rows[np.isfinite(sides)], sides[np.isfinite(sides)]
        solver.set_row_bounds(rows, sides, sides)
    return settled
