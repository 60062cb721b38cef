"""Branch and bound on the whole program: the proof for small plants, a better bound for others."""

import threading
from collections.abc import Callable

import numpy as np

from lotsched_model.formulation.model import Goal
from lotsched_model.mip.highs import LEAN, Deadline, Outcome, Solver
from lotsched_model.mip.program import Cuts, Program, Vector
from lotsched_model.mip.resolve import settle
from lotsched_model.search.state import DUST, Solution, Standing, capped

# Nodes times coefficients. So far the tree takes nothing from other threads, whose timing varies.
REPEATABLE_WORK = 1e7
TREE = LEAN | {"mip_allow_restart": True, "mip_pscost_minreliable": 2}
# With switches alone, many cheap nodes beat few dear ones.
FOR_SWITCHES = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_lp_age_limit": 2,
    "mip_pool_soft_limit": 10,
}
# Batches, packs and trips need HiGHS's own rounding cuts, and its help in finding plans.
FOR_COUNTS = {"mip_heuristic_effort": 0.05, "mip_heuristic_run_rins": True}


class Branching:
    """One tree for one goal, among the plans that are as good as the best under earlier goals."""

    def __init__(
        self, standing: Standing, program: Program, cuts: Cuts, goal: Goal, first: Solution
    ) -> None:
        self.standing, self.goal, self.unlimited = standing, goal, program
        self.known = first
        self.caps = first.score[:goal]
        # The optimum, if the tree reached it alone: the same on every run.
        self.verdict: Solution | None = None
        self.program = capped(standing.matrix, program, self.caps).with_cuts(cuts)
        self.is_alone = True
        self._is_exhausted = False
        self._proven = threading.Event()

    def run(
        self, deadline: Deadline, *, nodes: int = 2**31 - 1, pause: Callable[[], None] | None = None
    ) -> None:
        """Search to the end, the deadline or the node limit. `pause` is called every so often."""
        self.deadline, self.pause = deadline, pause
        standing, goal = self.standing, self.goal
        lag = standing.lag(goal, self.known)
        if not self._search(nodes, 1e-6, lag).finished:
            return
        if not standing.is_proven(goal):
            # At the usual tolerance, a switch at 1e-6 times a large ceiling can make a free lot.
            self._search(nodes, 1e-9, lag)
        elif self.verdict and standing.lag(goal, self.verdict) > lag:
            self.known = self.verdict
            self._search(nodes, 1e-6, standing.lag(goal, self.known))

    def _search(self, nodes: int, tolerance: float, lag: float) -> Outcome:
        standing, goal = self.standing, self.goal
        cost, offset = standing.matrix.goals[goal], standing.matrix.offsets[goal]
        solver = Solver(
            self.program,
            cost,
            offset,
            **TREE | (FOR_COUNTS if self.program.has_counts() else FOR_SWITCHES),
            mip_rel_gap=0.98 * (standing.tolerance(goal) - lag),
            mip_abs_gap=DUST / 2 if goal == Goal.COST else 1e-9,
            mip_max_nodes=nodes,
            mip_feasibility_tolerance=tolerance,
        )
        if solver.is_mip:
            solver.start_from(self.known.x)
        outcome = solver.solve(self.deadline.or_when(self._proven), self)
        self._is_exhausted = outcome.finished and outcome.x is not None
        if outcome.x is None:
            return outcome
        x = self._settled(outcome.x)
        if outcome.finished and self.is_alone and x is not None:
            found = standing.solution(x)
            self.verdict = found if found.beats(self.known) else self.known
        standing.offer(x)
        self._prove(outcome.bound)
        if outcome.finished and x is not None:
            # What the solver gained by bending rows within its tolerance is no part of the gap.
            bent = float((cost * (x - outcome.x)).sum())
            if 0 < bent <= 10 * tolerance * np.abs(cost[np.abs(x - outcome.x) > 0]).sum():
                self._prove(outcome.bound + bent)
        return outcome

    def is_final(self) -> bool:
        """Whether the tree is exhausted, and no plan with less shortfall has turned up since."""
        shrunk = self.standing.best.score[: self.goal] < self.caps * (1 - 1e-6)
        return self._is_exhausted and not shrunk.any()

    def saw(self, bound: float, nodes: int) -> None:
        self._prove(bound)
        self.is_alone = self.is_alone and nodes * self.program.rows.nnz < REPEATABLE_WORK
        if not self.is_alone and self.standing.is_proven(self.goal):
            self._proven.set()
        elif self.pause:
            self.pause()

    def found(self, x: Vector) -> None:
        # The tree of a tiny plant ends too soon for anyone to wait on it.
        if self.pause and self.standing.solution(x).beats(self.standing.best):
            self.standing.offer(self._settled(x))

    def suggest(self) -> Vector | None:
        if self.is_alone or self.standing.best is self.known:
            return None
        self.known = self.standing.best
        return self.known.x

    def _prove(self, bound: float) -> None:
        # A bound that a known plan beats is the solver's mistake.
        value = float(self.known.score[self.goal])
        if bound <= value + 1e-6 * max(abs(value), 1.0):
            self.standing.prove(self.caps, bound)

    def _settled(self, x: Vector) -> Vector | None:
        return settle(self.unlimited, x, self.standing.matrix.goals, self.deadline.unhurried())
