"""Finite-capacity MRP over all the weeks, in time linear in the network.

It goes week by week, and in a week level by level, for all that is wanted at once. If something
then falls short, that week is planned again in order of precedence, and if need be a few before it.
"""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from lotsched_model.master.books import Books
from lotsched_model.master.choosing import Reach
from lotsched_model.master.sweeping import Guide, Sweeper, Want
from lotsched_model.mip.deadline import Deadline
from lotsched_model.network.network import Network
from lotsched_model.network.requirements import Needs
from lotsched_model.plan import Plan

# Demand that falls short may have so many weeks before its own planned again.
WEEKS_BACK = 3

# Each is a list of sweeps.
Sweeps = tuple[Want, ...]
# Filling these may use up ingredients, whose floors are then filled again.
_LEVELS = Want.FLOORS | Want.GUIDE | Want.BUFFERS
BY_RANK = (Want.FIRM_LOTS, Want.ORDERS, Want.DEMAND, Want.FLOORS, _LEVELS)
_DELIVERIES = 3
GUIDED = (Want.FIRM_LOTS, Want.ORDERS, Want.DEMAND | Want.GUIDE, Want.FLOORS, _LEVELS)


@dataclass(frozen=True)
class Construction:
    """`guide` comes from the linear program that levels the load, where there is one."""

    net: Network
    needs: dict[str, Needs]
    guide: Guide | None = None

    def best(
        self, plan: Plan | None, reach: Reach, deadline: Deadline, seed: Books | None = None
    ) -> Books | None:
        """The weeks after `plan`, or all of them. It goes on until one way keeps every rule."""
        found: Books | None = None
        left = deadline.left
        with _no_collecting():
            for books in self._tries(plan, reach, seed):
                found = books if not found or books.score.leads(found.score) else found
                # A further try takes longer than the last.
                took, left = left - deadline.left, deadline.left
                if left <= 2 * took or not found.is_short():
                    break
        return found

    def _tries(self, plan: Plan | None, reach: Reach, seed: Books | None) -> Iterator[Books]:
        if seed and (books := self._built(plan, reach, BY_RANK, seed=seed)).is_sound():
            yield books
        for sweeps in (None, GUIDED, BY_RANK) if self.guide else (None, BY_RANK):
            for is_strict in (False, True) if sweeps else (False,):
                if (books := self._built(plan, reach, sweeps, is_strict=is_strict)).is_sound():
                    yield books
                    break

    def _built(
        self,
        plan: Plan | None,
        reach: Reach,
        sweeps: Sweeps | None,
        *,
        is_strict: bool = False,
        seed: Books | None = None,
    ) -> Books:
        books = Books(self.net)
        if plan:
            books.take_over(plan)
        sweeper, weeks = Sweeper(books, self.needs, self.guide, reach), books.weeks[books.first :]
        if is_strict:
            sweeper.be_strict()
        if seed:
            sweeper.sow(seed)
        if not sweeps:
            _all_at_once(sweeper, weeks)
        for wants in (*(sweeps or ()), Want.FURTHER_DEMAND):
            sweeper.sweep(wants, weeks, is_final=True)
        return books


@contextmanager
def _no_collecting() -> Iterator[None]:
    """The journal's many tuples hold no cycle, yet would set off the garbage collector often."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _all_at_once(sweeper: Sweeper, weeks: range) -> None:
    journal = sweeper.books.journal
    # By week that may yet be planned again: how the journal stood as it began.
    marks: dict[int, int] = {}
    for week in weeks:
        marks = {t: mark for t, mark in marks.items() if t >= week - WEEKS_BACK}
        marks[week] = journal.mark()
        journal.forget(marks[min(marks)])
        if sweeper.has_buffers(range(week, week + 1)):
            if sweeper.hope(week, with_buffers=True):
                continue
            journal.undo(marks[week])
            sweeper.books.front = week
        if sweeper.hope(week, with_buffers=False):
            sweeper.sweep(_LEVELS, range(week, week + 1))
        else:
            marks = _by_rank(sweeper, week, marks)


def _by_rank(sweeper: Sweeper, week: int, marks: dict[int, int]) -> dict[int, int]:
    """From as late a week as lets all be delivered. Returns the marks that are still of use."""
    books, before = sweeper.books, (math.inf, math.inf)
    for first in sorted(marks, reverse=True):
        books.journal.undo(marks[first])
        books.front, weeks = first, range(first, week + 1)
        for wants in BY_RANK[:_DELIVERIES]:
            sweeper.sweep(wants, weeks)
        short = books.undelivered(weeks)
        # What one more week does nothing for lacks something other than room or time.
        if not any(short) or short >= before:
            break
        before = short
    for wants in BY_RANK[_DELIVERIES:]:
        sweeper.sweep(wants, weeks)
    return {} if any(short) else {t: mark for t, mark in marks.items() if t <= first}
