"""The plan that every plant has."""

import numpy as np

from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.program import Program, Vector
from lotsched_model.mip.resolve import completed
from lotsched_model.search.construct.tours import write_paths


def idle_plan(layout: Layout, program: Program, deadline: Deadline) -> Vector | None:
    """The solution with no new setup and no new order."""
    matrix = layout.matrix
    x = np.where(
        matrix.mask("inherited", "overfilled", "crowded", "idle_visit"), 1.0, program.lower
    )
    # With nothing sold or used, all that is given expires in its time.
    for (item, week, *cutoff), column in matrix.columns["spoils"].items():
        x[column] = not cutoff and matrix.net.points[item].expiring(week) > 0
    nothing = np.zeros(matrix.size)
    write_paths(layout.line_weeks, program, matrix.objectives[-1], nothing, x, deadline)
    return completed(matrix, program, x, deadline)
