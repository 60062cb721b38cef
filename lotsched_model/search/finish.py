"""The last step: among solutions as good as the best, the nearest to a hint, and the tidiest."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from lotsched_model.formulation.model import Objective
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import LEAN, Solver
from lotsched_model.mip.objective_rows import capped
from lotsched_model.mip.program import Program, Vector
from lotsched_model.mip.resolve import fix_and_resolve
from lotsched_model.search.state import SearchState
from lotsched_model.tolerances import SUMMING


def nearest_choices(state: SearchState, program: Program, hint: Vector, deadline: Deadline) -> None:
    """Go back to the hint's setups, sequences and orders wherever that costs nothing."""
    matrix, best = state.matrix, state.incumbent
    differs = program.integer & (best.x != hint)
    # Each column that differs is pulled toward its hinted value, and may go no further.
    pull = np.nan_to_num(np.sign(best.x - hint)) * differs
    if not pull.any():
        return
    cost, value = matrix.objectives[Objective.COST], best.score[Objective.COST]
    margin, size = SUMMING * abs(value) + 1e-7, max(1e-6 * abs(value), 1.0)
    level = np.array([value - matrix.offsets[Objective.COST] + margin]) / size
    equal = capped(matrix, program, best.score[: Objective.COST])
    equal = replace(
        equal.with_rows(sparse.csr_array(cost[None] / size), level),
        lower=np.where(pull > 0, np.maximum(hint, equal.lower), equal.lower),
        upper=np.where(pull < 0, np.minimum(hint, equal.upper), equal.upper),
    )
    free = differs | ~program.integer
    solver = Solver(
        equal.around(best.x, free), pull[free], **LEAN, mip_max_nodes=state.params.finish.tie_nodes
    )
    solver.start_from(best.x[free])
    if (found := solver.solve(deadline).x) is None:
        return
    x = best.x.copy()
    x[free] = found
    resolved = fix_and_resolve(program, x, matrix.objectives, deadline)
    if resolved is not None and not best.beats(nearer := state.solution(resolved)):
        state.prefer(nearer, Objective.COST)


def final_quantities(state: SearchState, hint: Vector | None, deadline: Deadline) -> Vector:
    """The best quantities for the best solution's choices; its own, if there is no time."""
    matrix, x = state.matrix, state.incumbent.x
    tidy = matrix.mask("lot", "bought", "backlog", "overdue") - 2.0 * matrix.mask("accepted")
    # Where holding is free, what is for later weeks still comes as late as it can.
    is_for_later = bool(matrix.net.targets or matrix.net.values)
    early: Vector = matrix.mask("closing").astype(float) * is_for_later
    program, objectives = matrix.program, list[Vector]([*matrix.objectives, tidy, early])
    if hint is not None:
        hinted = np.flatnonzero(matrix.mask("lot", "bought") & ~np.isnan(hint))
        program = _with_excess(program, hinted, hint[hinted])
        # But for a constant, distance from a target is twice the excess less the quantity.
        distance = np.append(np.zeros(matrix.size), np.full(len(hinted), 2.0))
        distance[hinted] = -1.0
        objectives = [np.pad(objective, (0, len(hinted))) for objective in objectives]
        objectives.insert(len(Objective), distance)
    resolved = fix_and_resolve(
        program, np.pad(x, (0, len(program.upper) - len(x))), objectives, deadline
    )
    if resolved is None:
        return x
    # Cut short, it may have settled the shortfalls and not yet the profit.
    before, after = state.incumbent, state.solution(resolved[: len(x)])
    loss = (after.score - before.score)[Objective.COST] / max(
        abs(before.score[Objective.COST]), 1.0
    )
    return x if before.beats(after) and loss > 1e-7 else resolved[: len(x)]


def _with_excess(program: Program, columns: np.ndarray, targets: Vector) -> Program:
    """The program with a further column for each of these: its excess over its target."""
    count, height = len(columns), len(program.row_upper)
    wider = Program(
        rows=sparse.hstack([program.rows, sparse.csr_array((height, count))], format="csr"),
        row_lower=program.row_lower,
        row_upper=program.row_upper,
        lower=np.pad(program.lower, (0, count)),
        upper=np.append(program.upper, program.upper[columns]),
        integer=np.pad(program.integer, (0, count)),
    )
    chosen = sparse.eye_array(len(program.upper), format="csr")[columns]
    return wider.with_rows(sparse.hstack([chosen, -sparse.eye_array(count)], format="csr"), targets)
