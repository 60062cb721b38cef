"""The bound on one goal: cuts for as long as they pay, then a tree if there is time for one."""

import logging
from collections.abc import Callable

import numpy as np

from lotsched_model.formulation.model import Goal
from lotsched_model.mip.highs import LEAN, Deadline, Solver
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.program import Program, Vector
from lotsched_model.search.bound.branching import Branching
from lotsched_model.search.bound.relaxation import Relaxation
from lotsched_model.search.state import Solution, Standing, capped

log = logging.getLogger(__name__)
# Cutting ends when so many rounds have closed less than this share of the gap.
PATIENCE = 4
WORTHWHILE = 0.01
MOST_ROUNDS = 200
ISOLATED_NODES = 50


class Bounding:
    """Works among the plans that are as good as `start` under the earlier goals."""

    def __init__(
        self, standing: Standing, program: Program, guide: Relaxation, goal: Goal, start: Solution
    ) -> None:
        self.standing, self.program, self.goal, self.start = standing, program, goal, start
        matrix, caps = standing.matrix, start.score[:goal]
        self.relaxation = guide.fork(capped(matrix, program, caps), matrix.goals[goal])
        if goal < Goal.COST:
            self.relaxation.forget_prices()
        # A shortfall that fractions of setups avoid gets no bound from them.
        relaxed = (matrix.goals[goal] * guide.x).sum()
        self._worth_cutting = goal == Goal.COST or relaxed > 0.01 * start.score[goal]
        self.tree: Branching | None = None

    def isolate(self, layout: Layout, deadline: Deadline) -> Vector | None:
        """Bound a shortfall by what the short items would lack with the plant to themselves.

        That is all of it when the cause is a lead time, a lot size or something missing.
        """
        matrix, caps = layout.matrix, self.start.score[: self.goal]
        cost = matrix.goals[self.goal]
        items = layout.with_ingredients(layout.labelled("item", cost * self.start.x > 0))
        free = layout.about("item", items)
        piece = capped(matrix, self.program, caps).alone(free)
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "mip_max_nodes": ISOLATED_NODES}
        outcome = Solver(piece, cost[free], **LEAN, **options).solve(deadline)
        if outcome.x is None:
            return None
        self.standing.prove(caps, outcome.bound)
        x = np.zeros(matrix.size)
        x[free] = outcome.x
        return x

    def cut(self, deadline: Deadline, after_round: Callable[[], None]) -> None:
        standing, relaxation, goal = self.standing, self.relaxation, self.goal
        bounds: list[float] = []
        for rounds in range(MOST_ROUNDS * self._worth_cutting):
            if not relaxation.solve(min(800 + 200 * rounds, 3000), deadline):
                return
            bounds.append(relaxation.bound + standing.matrix.offsets[goal])
            standing.prove(self.start.score[:goal], bounds[-1])
            log.debug("%s: bound %.1f with %d cuts", goal.name, bounds[-1], len(relaxation.cuts))
            after_round()
            # A small plant's tree must not depend on what other threads have found by now.
            best = self.start if relaxation.is_exact else standing.best
            left = best.score[goal] - bounds[-1]
            if left <= standing.allowance(goal, best):
                return
            patience = 1 if relaxation.is_exact else PATIENCE
            stalls = rounds >= patience and bounds[-1] - bounds[-1 - patience] < WORTHWHILE * left
            if stalls and not relaxation.is_exact:
                return
            # The model's own rule against loops is weak, so a tree wants all of these cuts.
            if not relaxation.separate(only_loops=stalls) and relaxation.is_exact:
                return

    def branch(self, deadline: Deadline, pause: Callable[[], None]) -> None:
        relaxation, start = self.relaxation, self.start
        if not relaxation.is_exact:
            # HiGHS starts from scratch, in a time that grows with the square of the size.
            needed = 100 * (self.program.rows.nnz / 50_000) ** 2
            if deadline.left < needed or self.standing.is_proven(self.goal):
                return
            start = self.standing.best
        cuts = relaxation.useful_cuts()
        if self.program.has_counts():
            # Cuts on quantities get in the way of those that HiGHS makes for counts.
            cuts = cuts[abs(cuts.rows) @ ~self.program.whole == 0]
        self.tree = Branching(self.standing, self.program, cuts, self.goal, start)
        self.tree.is_alone = relaxation.is_exact
        self.tree.run(deadline, pause=pause)
