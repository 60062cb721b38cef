"""Repair: from rounded integers to a solution that keeps every rule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.program import Mask, Program, Vector
from lotsched_model.mip.resolve import fix_and_resolve
from lotsched_model.search.params import SearchParams
from lotsched_model.tolerances import FEASIBILITY


def fine_counts(program: Program, params: SearchParams) -> Mask:
    return program.integer & (program.upper >= params.counts.fine_count)


def repair(
    layout: Layout, program: Program, cost: Vector, target: Vector, deadline: Deadline
) -> Vector | None:
    """A solution with the target's sequences, and as many of its other integers as can be reached.

    A linear program is paid to reach each. What it reaches only in part is rounded down.
    """
    matrix = layout.matrix
    rigid = layout.in_sequence | matrix.mask("inherited", "overfilled", "crowded")
    soft = program.integer & ~rigid
    upper = layout.shut(np.minimum(np.where(program.integer, target, np.inf), program.upper))
    lower = np.minimum(np.where(program.integer & rigid, target, program.lower), upper)
    reward = 3 * float((matrix.objectives[-1] * upper).max(initial=1.0)) / np.maximum(upper, 1.0)
    free = lower < upper
    piece = replace(program, lower=lower, upper=upper).around(lower, free).relaxed()
    solver = Solver(piece, np.where(soft, -reward, cost)[free])
    x = lower.copy()
    while (found := solver.solve(deadline).x) is not None:
        x[free] = found
        partial = np.flatnonzero(soft[free] & (np.abs(found - np.round(found)) > 1e-7))
        if not len(partial):
            x = np.where(program.integer, np.round(x), x)
            return x if program.allows(x) else None
        solver.set_bounds(partial, piece.lower[partial], np.floor(found[partial]))
    return None


def counts_near(program: Program, x: Vector, params: SearchParams) -> Program:
    """The program with each fine count kept close to `x`: HiGHS is slow on wide ranges."""
    fine, reach = fine_counts(program, params), params.counts.count_reach
    return replace(
        program,
        lower=np.where(fine, np.maximum(np.floor(x) - reach, program.lower), program.lower),
        upper=np.where(fine, np.minimum(np.ceil(x) + reach, program.upper), program.upper),
    )


def with_integer_counts(
    layout: Layout,
    program: Program,
    cost: Vector,
    x: Vector,
    params: SearchParams,
    deadline: Deadline,
) -> Iterator[Vector | None]:
    """Solutions near `x`, whose counts are fractions: a quick one, and then a better one."""
    quick = repair(layout, program, cost, np.ceil(x - FEASIBILITY), deadline)
    yield quick
    counts = layout.matrix.mask("batches", "packs", "trips")
    free = (counts | ~program.integer) & (
        layout.shut(np.where(program.integer & ~counts, x, program.upper)) > 0
    )
    solver = Solver(
        counts_near(program, x, params).around(x, free),
        cost[free],
        float((cost * x)[~free].sum()),
        mip_rel_gap=1e-6,
        mip_max_nodes=params.counts.count_nodes,
    )
    if (found := solver.solve(deadline.share(0.5)).x) is not None:
        x = x.copy()
        x[free] = found
        yield fix_and_resolve(program, x, layout.matrix.objectives, deadline)
