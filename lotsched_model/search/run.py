"""The whole search: a first plan, then each goal in turn, improved and bounded side by side."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lotsched_model.errors import SolveError
from lotsched_model.formulation.model import Goal
from lotsched_model.mip.highs import Deadline
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.program import Cuts, Program, Vector
from lotsched_model.mip.resolve import settle
from lotsched_model.search.bound.bounding import Bounding
from lotsched_model.search.bound.branching import Branching
from lotsched_model.search.bound.relaxation import Relaxation
from lotsched_model.search.construct.repair import FEW_COUNTS, fine_counts, fit, in_whole_units
from lotsched_model.search.construct.rounding import dive, idle_plan, wishes
from lotsched_model.search.improve.fix_and_optimise import Improver
from lotsched_model.search.improve.neighbourhoods import Neighbourhoods
from lotsched_model.search.state import Standing, blend
from lotsched_model.search.threads import together

log = logging.getLogger(__name__)
# With no more whole-number columns than this, a short tree is tried before anything else.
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
    """The search for the best solution of a program that has goal rows."""

    def __init__(
        self, layout: Layout, program: Program, gap: float, threads: int, deadline: Deadline
    ) -> None:
        self.layout, self.matrix, self.program = layout, layout.matrix, program
        self.threads, self.deadline = threads, deadline
        idle = idle_plan(layout, program, deadline.unhurried())
        if idle is None:
            raise SolveError("the solver failed on this plant's figures: they may be too far apart")
        self.standing = self._shown = Standing(self.matrix, idle, gap)
        # By goal: what even fractions of setups leave short.
        self.relaxed: dict[Goal, Vector] = {}
        self._cost = blend(self.matrix)
        self._guide: Relaxation | None = None
        self._improvers: list[Improver] = []

    def start_from(self, choices: Vector) -> None:
        """Try the whole-number choices of an earlier plan, or as many of them as still fit."""
        program, deadline = self.program, self.deadline.share(0.2)
        x = settle(program, choices, self.matrix.goals, deadline)
        if x is not None and program.allows(x):
            self.standing.offer(x)
            self.standing.start = self.standing.solution(x)
        else:
            self.standing.offer(fit(self.layout, program, self._cost, choices, deadline))

    def run(self) -> None:
        standing, tiny = self.standing, self.program.whole.sum() <= TINY
        for goal in Goal:
            if tiny and not standing.is_proven(goal):
                no_cuts = Cuts.none(self.matrix.size)
                tree = Branching(standing, self.program, no_cuts, goal, standing.best)
                tree.run(self._deadline_for(goal).share(0.3), nodes=TINY_NODES)
            if not standing.is_proven(goal) and self._deadline_for(goal).left:
                self._guide = self._guide or self._open(self._deadline_for(goal, whole=True))
                self._bound_by_guide()
                self._pursue(goal, self._guide, self._deadline_for(goal))
            self._bound_by_guide()
            log.debug("%s: %s, bound %.1f", goal.name, standing.best.score, standing.bound(goal))
            if standing.best.score[Goal.FIRM_LOTS] and not self.matrix.plant.hold:
                return
        if standing.start:
            standing.prefer(standing.start, Goal.COST)

    def progress(self) -> tuple[float | None, float | None]:
        """The best plan's profit and gap so far. Doing nothing does not count as a plan."""
        standing = self._shown
        best = standing.best
        if best is standing.first:
            return None, None
        value = float(best.score[Goal.COST])
        return -value, max(value - standing.bound(Goal.COST), 0.0) / max(abs(value), 1.0)

    def _deadline_for(self, goal: Goal, *, whole: bool = False) -> Deadline:
        if goal == Goal.FIRM_LOTS and not self.matrix.plant.hold:
            return self.deadline.unhurried().within(max(self.deadline.left, FIRM_LOT_SECONDS))
        if whole:
            return self.deadline
        if goal < Goal.COST:
            return self.deadline.share(SHORTFALL_SHARE)
        falls_short = self.standing.best.score[Goal.DEMAND : Goal.BENT_RULES].any()
        kept = min(CAUSES_SHARE, CAUSES_SECONDS / max(self.deadline.left, 1.0))
        return self.deadline.share(1 - kept * falls_short)

    def _bound_by_guide(self) -> None:
        """The guide's bound is on cost and shortfalls blended: take off what these come to."""
        if self._guide:
            best = self.standing.best
            shortfalls = (self._cost * best.x).sum() - best.score[Goal.COST]
            self.standing.prove(best.score[: Goal.COST], self._guide.bound - shortfalls)

    def _open(self, deadline: Deadline) -> Relaxation:
        """Relax, cut and round to a first plan."""
        layout, program, standing = self.layout, self.program, self.standing
        if (fine := fine_counts(program)).sum() > FEW_COUNTS:
            return self._open_divisibly(replace(program, whole=program.whole & ~fine), deadline)
        guide, early = Relaxation(layout, program, self._cost), deadline.share(0.25)
        guide.solve(0, deadline.share(0.4))
        for _ in range(FIRST_CUT_ROUNDS):
            if not (early.left and guide.separate() and guide.solve(600, deadline.share(0.3))):
                break
        log.debug("relaxed: bound %.1f with %d cuts", guide.bound, len(guide.cuts))
        if not (standing.start and guide.is_exact) or standing.best.score[: Goal.COST].any():
            wish = wishes(layout, program, dive(layout, program, guide, deadline.share(0.5)))
            log.debug("rounded")
            standing.offer(fit(layout, program, self._cost, wish, deadline))
            log.debug("first plan: %s", standing.best.score)
        return guide

    def _open_divisibly(self, divisible: Program, deadline: Deadline) -> Relaxation:
        """Whole units slow every step: search without them first, then round."""
        layout, standing = self.layout, self.standing
        first = Search(layout, divisible, standing.gap / 4, self.threads, deadline.share(0.7))
        first.start_from(standing.best.x)
        self._shown = first.standing
        first.run()
        standing.inherit(first.standing)
        for x in in_whole_units(layout, self.program, self._cost, first.standing.best.x, deadline):
            standing.offer(x)
            log.debug("in whole units: %s", standing.best.score)
        self._shown = standing
        return first._guide or Relaxation(layout, divisible, self._cost)

    def _pursue(self, goal: Goal, guide: Relaxation, deadline: Deadline) -> None:
        """Bound the goal on this thread and improve it on the others, until the two meet."""
        standing = self.standing
        self._improvers = self._improvers or [
            Improver(standing, Neighbourhoods(self.layout, self.program, seed), self._cost, guide)
            for seed in range(self.threads)
        ]
        own, *others = self._improvers
        if standing.best.score[: Goal.COST].any():
            # What is held from here on must not carry the solver's tolerance.
            standing.offer(settle(self.program, standing.best.x, self.matrix.goals, deadline))
        # A good plan makes for a small tree, and one thread's moves are repeatable.
        own.failures, early = 0, deadline.share(0.25)
        moves = FIRST_MOVES // 3 if self.program.has_counts() else FIRST_MOVES
        for _ in range(moves * guide.is_exact):
            if own.failures < FIRST_FAILURES and early.left and not standing.is_proven(goal):
                own.step(goal, early)
        if standing.is_proven(goal):
            return
        log.debug("%s: from %s", goal.name, standing.best.score)
        done = threading.Event()
        deadline = deadline.or_when(done)
        bounding = Bounding(standing, self.program, guide, goal, standing.best)
        head_start = min(HEAD_START, deadline.left / 10) * guide.is_exact
        pause = (lambda: None) if others else _taking_turns(own, goal, deadline, head_start)

        def after_round() -> None:
            self.relaxed[goal] = bounding.relaxation.x
            if goal == Goal.COST:
                for improver in self._improvers:
                    improver.follow(bounding.relaxation)
            pause()

        def improve(improver: Improver) -> None:
            while deadline.left and not standing.is_proven(goal):
                improver.step(goal, deadline)

        def help_out(improver: Improver) -> None:
            done.wait(head_start)
            improve(improver)

        def bound_then_improve() -> None:
            if goal < Goal.COST and not guide.is_exact:
                if (x := bounding.isolate(self.layout, deadline.share(0.15))) is not None:
                    self.relaxed[goal] = x
                if standing.is_proven(goal):
                    done.set()
            bounding.cut(deadline, after_round)
            bounding.branch(deadline, pause)
            if not (bounding.tree and bounding.tree.is_final()):
                improve(own)
            done.set()

        together([bound_then_improve, *(partial(help_out, other) for other in others)], done)
        if bounding.tree and bounding.tree.verdict:
            standing.prefer(bounding.tree.verdict, goal)


def _taking_turns(
    improver: Improver, goal: Goal, deadline: Deadline, wait: float
) -> Callable[[], None]:
    """On one core, the bound gives way to moves: for half the time, or less when they fail."""
    due = time.monotonic() + wait

    def pause() -> None:
        nonlocal due
        while (began := time.monotonic()) > due and deadline.left:
            improver.step(goal, deadline)
            due += (time.monotonic() - began) * (2 + improver.failures / 5)

    return pause
