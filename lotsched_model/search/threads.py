"""Solver work runs on threads of its own, so the caller's stays free for progress and signals.

HiGHS keeps one scheduler per thread. Fresh threads never clash with another use of HiGHS.
"""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

Result = TypeVar("Result")
TICK_SECONDS = 1.0
GRACE_SECONDS = 2.0
IDLE_SECONDS = 0.1


def supervised(
    work: Callable[[], Result],
    stop: threading.Event,
    tick: Callable[[], None],
    news: threading.Event | None = None,
) -> Result:
    """The result of `work`, with `tick` called each second and on `news`.

    Any exception here sets `stop`.
    """
    results: list[Result] = []
    errors: list[BaseException] = []
    done, wake = threading.Event(), news or threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()
            wake.set()

    try:
        threading.Thread(target=run, name="lotsched-solve", daemon=True).start()
        while not done.is_set():
            wake.wait(TICK_SECONDS)
            wake.clear()
            if not done.is_set():
                tick()
    except BaseException:
        stop.set()
        done.wait(GRACE_SECONDS)
        raise
    if errors:
        raise errors[0]
    return results[0]


def together(jobs: Sequence[Callable[[], None]], stop: threading.Event) -> None:
    """Run the first job here and each other on a thread. A failure sets `stop` and is raised."""
    errors: list[BaseException] = []

    def run(job: Callable[[], None]) -> None:
        try:
            job()
        except BaseException as error:
            errors.append(error)
            stop.set()

    helpers = [
        threading.Thread(target=run, args=(job,), name="lotsched-search", daemon=True)
        for job in jobs[1:]
    ]
    for helper in helpers:
        helper.start()
    run(jobs[0])
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]


class Background:
    """A loop on a thread of its own, until it is told to end."""

    def __init__(self, step: Callable[[], bool]) -> None:
        """`step` does a moment's work, and says whether there was any."""
        self._step, self._ended = step, threading.Event()
        self._errors: list[BaseException] = []
        self._thread = threading.Thread(target=self._run, name="lotsched-search", daemon=True)
        self._thread.start()

    def end(self) -> None:
        """Wait for the last step, and raise what the loop raised."""
        self._ended.set()
        self._thread.join()
        if self._errors:
            raise self._errors.pop()

    def _run(self) -> None:
        try:
            while not self._ended.is_set():
                if not self._step():
                    self._ended.wait(IDLE_SECONDS)
        except BaseException as error:
            self._errors.append(error)
