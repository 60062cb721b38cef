"""The search: a first plan, then each objective in turn, improved and bounded side by side."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lotsched_model.errors import SolveError
from lotsched_model.formulation.model import Objective
from lotsched_model.mip.highs import Deadline
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.program import Cuts, Program, Vector
from lotsched_model.mip.resolve import fix_and_resolve
from lotsched_model.search.bound.bounding import Bounding
from lotsched_model.search.bound.branching import Branching
from lotsched_model.search.bound.relaxation import Relaxation
from lotsched_model.search.construct.repair import (
    FEW_COUNTS,
    fine_counts,
    repair,
    with_integer_counts,
)
from lotsched_model.search.construct.rounding import dive, idle_plan, rounded
from lotsched_model.search.improve.fix_and_optimise import Improver
from lotsched_model.search.improve.neighbourhoods import Neighbourhoods
from lotsched_model.search.state import SearchState, blend
from lotsched_model.search.threads import together

log = logging.getLogger(__name__)
# With no more integer columns than this, a short tree is tried before anything else.
TINY = 70
TINY_NODES = 200
FIRST_CUT_ROUNDS = 4
FIRST_MOVES = 15
FIRST_FAILURES = 3
# Seconds that a small plant's tree has to itself. Most end sooner, and moves would only slow them.
HEAD_START = 2.5
# Of the time left: for each kind of shortfall, and for finding the causes of what remains.
SHORTFALL_SHARE = 0.3
CAUSES_SHARE = 0.2
CAUSES_SECONDS = 40.0
# Without its firm lots there is no plan at all, so they get this long whatever the limit.
FIRM_LOT_SECONDS = 2.0


class Search:
    """The search for the best solution of a program that has objective rows."""

    def __init__(
        self, layout: Layout, program: Program, gap: float, threads: int, deadline: Deadline
    ) -> None:
        self.layout, self.matrix, self.program = layout, layout.matrix, program
        self.threads, self.deadline = threads, deadline
        idle = idle_plan(layout, program, deadline.unhurried())
        if idle is None:
            raise SolveError("the solver failed on this plant's figures: they may be too far apart")
        self.state = self._shown = SearchState(self.matrix, idle, gap)
        # By objective: what even fractions of setups leave short.
        self.relaxed: dict[Objective, Vector] = {}
        self._cost = blend(self.matrix)
        self._root: Relaxation | None = None
        self._improvers: list[Improver] = []

    def start_from(self, choices: Vector) -> None:
        """Try the integer choices of an earlier plan, or as many of them as still fit."""
        program, deadline = self.program, self.deadline.share(0.2)
        x = fix_and_resolve(program, choices, self.matrix.objectives, deadline)
        if x is not None and program.allows(x):
            self.state.offer(x)
            self.state.start = self.state.solution(x)
        else:
            self.state.offer(repair(self.layout, program, self._cost, choices, deadline))

    def run(self) -> None:
        state, tiny = self.state, self.program.integer.sum() <= TINY
        for objective in Objective:
            if tiny and not state.is_proven(objective):
                no_cuts = Cuts.none(self.matrix.size)
                tree = Branching(state, self.program, no_cuts, objective, state.incumbent)
                tree.run(self._deadline_for(objective).share(0.3), nodes=TINY_NODES)
            if not state.is_proven(objective) and self._deadline_for(objective).left:
                self._root = self._root or self._open(self._deadline_for(objective, integer=True))
                self._bound_by_root()
                self._pursue(objective, self._root, self._deadline_for(objective))
            self._bound_by_root()
            log.debug(
                "%s: %s, bound %.1f", objective.name, state.incumbent.score, state.bound(objective)
            )
            if state.incumbent.score[Objective.FIRM_LOTS] and not self.matrix.data.hold:
                return
        if state.start:
            state.prefer(state.start, Objective.COST)

    def progress(self) -> tuple[float | None, float | None]:
        """The best plan's profit and gap so far. Doing nothing does not count as a plan."""
        state = self._shown
        best = state.incumbent
        if best is state.first:
            return None, None
        value = float(best.score[Objective.COST])
        return -value, max(value - state.bound(Objective.COST), 0.0) / max(abs(value), 1.0)

    def _deadline_for(self, objective: Objective, *, integer: bool = False) -> Deadline:
        if objective == Objective.FIRM_LOTS and not self.matrix.data.hold:
            return self.deadline.unhurried().within(max(self.deadline.left, FIRM_LOT_SECONDS))
        if integer:
            return self.deadline
        if objective < Objective.COST:
            return self.deadline.share(SHORTFALL_SHARE)
        falls_short = self.state.incumbent.score[Objective.DEMAND : Objective.BENT_RULES].any()
        kept = min(CAUSES_SHARE, CAUSES_SECONDS / max(self.deadline.left, 1.0))
        return self.deadline.share(1 - kept * falls_short)

    def _bound_by_root(self) -> None:
        """The root bound is on cost and shortfalls blended: take off what these come to."""
        if self._root:
            best = self.state.incumbent
            shortfalls = (self._cost * best.x).sum() - best.score[Objective.COST]
            self.state.prove(best.score[: Objective.COST], self._root.bound - shortfalls)

    def _open(self, deadline: Deadline) -> Relaxation:
        """Relax, cut and round to a first plan."""
        layout, program, state = self.layout, self.program, self.state
        if (fine := fine_counts(program)).sum() > FEW_COUNTS:
            return self._open_divisibly(replace(program, integer=program.integer & ~fine), deadline)
        root, early = Relaxation(layout, program, self._cost), deadline.share(0.25)
        root.solve(0, deadline.share(0.4))
        for _ in range(FIRST_CUT_ROUNDS):
            if not (early.left and root.separate() and root.solve(600, deadline.share(0.3))):
                break
        log.debug("relaxed: bound %.1f with %d cuts", root.bound, len(root.cuts))
        if not (state.start and root.uses_simplex) or state.incumbent.score[: Objective.COST].any():
            target = rounded(layout, program, dive(layout, program, root, deadline.share(0.5)))
            log.debug("rounded")
            state.offer(repair(layout, program, self._cost, target, deadline))
            log.debug("first plan: %s", state.incumbent.score)
        return root

    def _open_divisibly(self, divisible: Program, deadline: Deadline) -> Relaxation:
        """Whole units slow every step: search without them first, then round."""
        layout, state = self.layout, self.state
        first = Search(layout, divisible, state.gap / 4, self.threads, deadline.share(0.7))
        first.start_from(state.incumbent.x)
        self._shown = first.state
        first.run()
        state.inherit(first.state)
        for x in with_integer_counts(
            layout, self.program, self._cost, first.state.incumbent.x, deadline
        ):
            state.offer(x)
            log.debug("in whole units: %s", state.incumbent.score)
        self._shown = state
        return first._root or Relaxation(layout, divisible, self._cost)

    def _pursue(self, objective: Objective, root: Relaxation, deadline: Deadline) -> None:
        """Bound the objective on this thread and improve it on the others, until the two meet."""
        state = self.state
        self._improvers = self._improvers or [
            Improver(state, Neighbourhoods(self.layout, self.program, seed), self._cost, root)
            for seed in range(self.threads)
        ]
        own, *others = self._improvers
        if state.incumbent.score[: Objective.COST].any():
            # What is held from here on must not carry the solver's tolerance.
            state.offer(
                fix_and_resolve(self.program, state.incumbent.x, self.matrix.objectives, deadline)
            )
        # A good plan makes for a small tree, and one thread's moves are repeatable.
        own.failures, early = 0, deadline.share(0.25)
        moves = FIRST_MOVES // 3 if self.program.has_counts() else FIRST_MOVES
        for _ in range(moves * root.uses_simplex):
            if own.failures < FIRST_FAILURES and early.left and not state.is_proven(objective):
                own.step(objective, early)
        if state.is_proven(objective):
            return
        log.debug("%s: from %s", objective.name, state.incumbent.score)
        done = threading.Event()
        deadline = deadline.or_when(done)
        bounding = Bounding(state, self.program, root, objective, state.incumbent)
        head_start = min(HEAD_START, deadline.left / 10) * root.uses_simplex
        pause = (lambda: None) if others else _taking_turns(own, objective, deadline, head_start)

        def after_round() -> None:
            self.relaxed[objective] = bounding.relaxation.x
            if objective == Objective.COST:
                for improver in self._improvers:
                    improver.follow(bounding.relaxation)
            pause()

        def improve(improver: Improver) -> None:
            while deadline.left and not state.is_proven(objective):
                improver.step(objective, deadline)

        def help_out(improver: Improver) -> None:
            done.wait(head_start)
            improve(improver)

        def bound_then_improve() -> None:
            if objective < Objective.COST and not root.uses_simplex:
                if (x := bounding.isolate(self.layout, deadline.share(0.15))) is not None:
                    self.relaxed[objective] = x
                if state.is_proven(objective):
                    done.set()
            bounding.cut(deadline, after_round)
            bounding.branch(deadline, pause)
            if not (bounding.tree and bounding.tree.is_final()):
                improve(own)
            done.set()

        together([bound_then_improve, *(partial(help_out, other) for other in others)], done)
        if bounding.tree and bounding.tree.verdict:
            state.prefer(bounding.tree.verdict, objective)


def _taking_turns(
    improver: Improver, objective: Objective, deadline: Deadline, wait: float
) -> Callable[[], None]:
    """On one core, the bound gives way to moves: for half the time, or less when they fail."""
    due = time.monotonic() + wait

    def pause() -> None:
        nonlocal due
        while (began := time.monotonic()) > due and deadline.left:
            improver.step(objective, deadline)
            due += (time.monotonic() - began) * (2 + improver.failures / 5)

    return pause
