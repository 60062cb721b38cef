"""Keeping any kind of workers busy."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import islice
from typing import Protocol, TypeVar

from lotsched_model.errors import SolveError
from lotsched_model.parallel.task import Answer, Task

Label = TypeVar("Label")


class PoolError(SolveError):
    """The workers as a whole cannot be used. The message says what to do."""


class Pool(Protocol):
    """Workers that take tasks and, in any order, give answers."""

    def room(self) -> int:
        """How many tasks to have under way."""

    def submit(self, task: Task) -> Hashable:
        """Start a task, and return its ticket."""

    def collect(self, tick: Callable[[], None]) -> dict[Hashable, Answer]:
        """New answers by ticket, perhaps none, with a `tick` for every second or so of waiting."""

    def close(self) -> None:
        """Stop whatever is still under way."""


def solve_all(
    pool: Pool, tasks: Iterable[tuple[Label, Task]], tick: Callable[[], None]
) -> Iterator[tuple[Label, Answer]]:
    """Each task's audited answer, as it comes. `tasks` is drawn from only as there is room."""
    waiting = iter(tasks)
    under_way: dict[Hashable, tuple[Label, Task]] = {}
    while True:
        for label, task in islice(waiting, max(pool.room() - len(under_way), 0)):
            under_way[pool.submit(task)] = label, task
        if not under_way:
            return
        for ticket, answer in pool.collect(tick).items():
            label, task = under_way.pop(ticket)
            yield label, task.audited(answer)
