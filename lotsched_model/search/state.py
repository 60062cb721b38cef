"""Where a search stands: its best solution, and the bounds that it has proven."""

import threading
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lotsched_model.formulation.model import Goal
from lotsched_model.mip.first_order import bound_from_prices
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Program, Vector

# The solver's own tolerance. A shortfall below it is none.
DUST = 1e-6
# The share within which a shortfall counts as the least possible.
SHORTFALL_GAP = 1e-8


def with_goal_rows(matrix: Matrix) -> Program:
    """The plant's program with a last row for each shortfall, as yet without a limit."""
    rows = sparse.csr_array(matrix.goals[: Goal.COST])
    return matrix.program.with_rows(rows, np.full(Goal.COST, np.inf))


def capped(matrix: Matrix, program: Program, caps: Vector) -> Program:
    """`program`, which has goal rows, with no more shortfall than `caps` under the first goals."""
    row_upper, first = program.row_upper.copy(), len(matrix.program.row_upper)
    row_upper[first : first + len(caps)] = np.where(caps > 0, caps * (1 + 1e-10) + 1e-9, np.inf)
    none = matrix.goals[: len(caps)][caps <= 0].any(axis=0)
    return replace(program, row_upper=row_upper, upper=np.where(none, 0.0, program.upper))


def blend(matrix: Matrix) -> Vector:
    """One objective for heuristics: cost, plus shortfalls at more than it takes to avoid most."""
    goals, upper, whole = matrix.goals, matrix.program.upper, matrix.program.whole
    cost, demand = goals[Goal.COST], goals[Goal.DEMAND]

    def high(values: Vector) -> float:
        return float(np.quantile(values, 0.9)) if len(values) else 0.0

    short = goals[Goal.DEMAND : Goal.BENT_RULES].any(axis=0)
    usual_need = np.median(upper[short]) if short.any() else 1.0
    outlay = 2 * high(cost[whole & (cost > 0)]) / usual_need + high(cost[~whole & (cost > 0)])
    per_unit = 1.5 * (outlay + high(-cost[cost < 0])) or 1.0
    blended = cost + per_unit * (goals[Goal.SAFETY_STOCK] + 0.5 * goals[Goal.BENT_RULES])
    if demand.any():
        rank = 3 if goals[Goal.SAFETY_STOCK].any() else 1
        blended += rank * per_unit / np.median(demand[demand > 0]) * demand
    return blended + 10 * float((blended * upper).max(initial=1.0)) * goals[Goal.FIRM_LOTS]


@dataclass(frozen=True)
class Solution:
    """Columns, and their value under each goal."""

    x: Vector
    score: Vector

    def beats(self, other: "Solution") -> bool:
        """Less under the first goal in which they really differ."""
        margin = np.maximum(1e-9 * np.abs(other.score), 1e-7)
        margin[Goal.COST] = max(1e-11 * abs(other.score[Goal.COST]), DUST)
        lead = other.score - self.score
        clear = lead[np.abs(lead) > margin]
        return bool(len(clear) and clear[0] > 0)


class Standing:
    """Shared by every thread of a search."""

    def __init__(self, matrix: Matrix, x: Vector, gap: float) -> None:
        self.matrix, self.gap = matrix, gap
        self.short = matrix.goals[: Goal.COST].any(axis=0)
        self.first = self.best = self.solution(x)
        # An earlier plan's solution, which stays if it can be proven optimal.
        self.start: Solution | None = None
        self._lock = threading.Lock()
        # A bound holds among plans whose earlier goals are within the caps that it was proven for.
        self._bounds: dict[tuple[float, ...], float] = {}
        unpriced = np.zeros(len(matrix.program.row_upper))
        loosest = bound_from_prices(matrix.program, matrix.goals[Goal.COST], unpriced)
        self.prove(np.full(Goal.COST, np.inf), loosest + matrix.offsets[Goal.COST])

    def solution(self, x: Vector) -> Solution:
        x = np.where(self.short & (x < DUST), 0.0, x)
        return Solution(x, self.matrix.score(x))

    def offer(self, x: Vector | None) -> bool:
        """Keep `x` if it is the best so far."""
        if x is None:
            return False
        solution = self.solution(x)
        with self._lock:
            if better := solution.beats(self.best):
                self.best = solution
        return better

    def prefer(self, solution: Solution, goal: Goal) -> None:
        """Keep this solution rather than the best, if it too is proven under `goal`."""
        best, self.best = self.best, solution
        if not self.is_proven(goal) or (best.score[:goal] < solution.score[:goal] - DUST).any():
            self.best = best

    def prove(self, caps: Vector, bound: float) -> None:
        """No plan within `caps` does better than `bound` under the goal that follows them."""
        with self._lock:
            key = tuple(caps.tolist())
            self._bounds[key] = max(bound, self._bounds.get(key, -np.inf))

    def inherit(self, looser: "Standing") -> None:
        """Take over the bounds of a search that had fewer rules to keep."""
        for caps, bound in looser._bounds.items():
            self.prove(np.array(caps), bound)

    def bound(self, goal: Goal) -> float:
        short = self.best.score[:goal] * (1 - 1e-9) - 1e-7
        with self._lock:
            bounds = [b for c, b in self._bounds.items() if len(c) == goal and (short <= c).all()]
        return float(max(bounds if goal == Goal.COST else [*bounds, 0.0]))

    def tolerance(self, goal: Goal) -> float:
        return max(self.gap, 1e-10) if goal == Goal.COST else SHORTFALL_GAP

    def lag(self, goal: Goal, solution: Solution) -> float:
        """The share by which the start trails a solution, if it may yet be proven; otherwise 0."""
        if (
            goal < Goal.COST
            or not self.start
            or (self.start.score > solution.score + DUST)[:goal].any()
        ):
            return 0.0
        behind = (self.start.score - solution.score)[goal] / max(abs(solution.score[goal]), 1.0)
        return float(behind) if 0.01 * self.gap < behind < 0.9 * self.gap else 0.0

    def allowance(self, goal: Goal, solution: Solution) -> float:
        """How far above the bound a solution may be and still count as optimal."""
        size = max(abs(float(solution.score[goal])), 1.0)
        return self.tolerance(goal) * size + DUST * (goal == Goal.COST)

    def is_proven(self, goal: Goal) -> bool:
        best = self.best
        return bool(best.score[goal] - self.bound(goal) <= self.allowance(goal, best))
