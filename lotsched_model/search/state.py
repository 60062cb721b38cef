"""Where a search stands: its best solution, and the bounds that it has proven."""

import threading
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lotsched_model.formulation.model import Objective
from lotsched_model.mip.first_order import bound_from_duals
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Program, Vector
from lotsched_model.tolerances import FEASIBILITY

# The share within which a shortfall counts as the least possible.
SHORTFALL_GAP = 1e-8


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


def blend(matrix: Matrix) -> Vector:
    """One objective for heuristics: cost, plus shortfalls at more than it takes to avoid most."""
    objectives, upper, integer = matrix.objectives, matrix.program.upper, matrix.program.integer
    cost, demand = objectives[Objective.COST], objectives[Objective.DEMAND]

    def high(values: Vector) -> float:
        return float(np.quantile(values, 0.9)) if len(values) else 0.0

    short = objectives[Objective.DEMAND : Objective.BENT_RULES].any(axis=0)
    usual_need = np.median(upper[short]) if short.any() else 1.0
    outlay = 2 * high(cost[integer & (cost > 0)]) / usual_need + high(cost[~integer & (cost > 0)])
    per_unit = 1.5 * (outlay + high(-cost[cost < 0])) or 1.0
    blended = cost + per_unit * (
        objectives[Objective.SAFETY_STOCK] + 0.5 * objectives[Objective.BENT_RULES]
    )
    if demand.any():
        rank = 3 if objectives[Objective.SAFETY_STOCK].any() else 1
        blended += rank * per_unit / np.median(demand[demand > 0]) * demand
    return (
        blended + 10 * float((blended * upper).max(initial=1.0)) * objectives[Objective.FIRM_LOTS]
    )


@dataclass(frozen=True)
class Solution:
    """Columns, and their value under each objective."""

    x: Vector
    score: Vector

    def beats(self, other: "Solution") -> bool:
        """Less under the first objective in which they really differ."""
        margin = np.maximum(1e-9 * np.abs(other.score), 1e-7)
        margin[Objective.COST] = max(1e-11 * abs(other.score[Objective.COST]), FEASIBILITY)
        lead = other.score - self.score
        clear = lead[np.abs(lead) > margin]
        return bool(len(clear) and clear[0] > 0)


class SearchState:
    """Shared by every thread of a search."""

    def __init__(self, matrix: Matrix, x: Vector, gap: float) -> None:
        self.matrix, self.gap = matrix, gap
        self.short = matrix.objectives[: Objective.COST].any(axis=0)
        self.first = self.incumbent = self.solution(x)
        # An earlier plan's solution, which stays if it can be proven optimal.
        self.start: Solution | None = None
        self._lock = threading.Lock()
        # By caps: a bound holds among the plans whose earlier objectives are within them.
        self._bounds: dict[tuple[float, ...], float] = {}
        no_duals = np.zeros(len(matrix.program.row_upper))
        loosest = bound_from_duals(matrix.program, matrix.objectives[Objective.COST], no_duals)
        self.prove(np.full(Objective.COST, np.inf), loosest + matrix.offsets[Objective.COST])

    def solution(self, x: Vector) -> Solution:
        x = np.where(self.short & (x < FEASIBILITY), 0.0, x)
        return Solution(x, self.matrix.score(x))

    def offer(self, x: Vector | None) -> bool:
        """Keep `x` if it is the best so far."""
        if x is None:
            return False
        solution = self.solution(x)
        with self._lock:
            if better := solution.beats(self.incumbent):
                self.incumbent = solution
        return better

    def prefer(self, solution: Solution, objective: Objective) -> None:
        """Keep this solution rather than the best, if it too is proven under `objective`."""
        best, self.incumbent = self.incumbent, solution
        if (
            not self.is_proven(objective)
            or (best.score[:objective] < solution.score[:objective] - FEASIBILITY).any()
        ):
            self.incumbent = best

    def prove(self, caps: Vector, bound: float) -> None:
        """No plan within `caps` does better than `bound` under the objective that follows them."""
        with self._lock:
            key = tuple(caps.tolist())
            self._bounds[key] = max(bound, self._bounds.get(key, -np.inf))

    def inherit(self, looser: "SearchState") -> None:
        """Take over the bounds of a search that had fewer rules to keep."""
        for caps, bound in looser._bounds.items():
            self.prove(np.array(caps), bound)

    def bound(self, objective: Objective) -> float:
        short = self.incumbent.score[:objective] * (1 - 1e-9) - 1e-7
        with self._lock:
            bounds = [
                b for c, b in self._bounds.items() if len(c) == objective and (short <= c).all()
            ]
        return float(max(bounds if objective == Objective.COST else [*bounds, 0.0]))

    def tolerance(self, objective: Objective) -> float:
        return max(self.gap, 1e-10) if objective == Objective.COST else SHORTFALL_GAP

    def lag(self, objective: Objective, solution: Solution) -> float:
        """The share by which the start trails a solution, if it may yet be proven; otherwise 0."""
        if (
            objective < Objective.COST
            or not self.start
            or (self.start.score > solution.score + FEASIBILITY)[:objective].any()
        ):
            return 0.0
        behind = (self.start.score - solution.score)[objective] / max(
            abs(solution.score[objective]), 1.0
        )
        return float(behind) if 0.01 * self.gap < behind < 0.9 * self.gap else 0.0

    def allowance(self, objective: Objective, solution: Solution) -> float:
        """How far above the bound a solution may be and still count as optimal."""
        size = max(abs(float(solution.score[objective])), 1.0)
        return self.tolerance(objective) * size + FEASIBILITY * (objective == Objective.COST)

    def is_proven(self, objective: Objective) -> bool:
        best = self.incumbent
        return bool(
            best.score[objective] - self.bound(objective) <= self.allowance(objective, best)
        )
