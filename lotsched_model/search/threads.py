"""Solver work runs on threads of its own, so the caller's stays free for progress and signals.

HiGHS keeps one scheduler per thread. Fresh threads never clash with another use of HiGHS.
"""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

Result = TypeVar("Result")
TICK_SECONDS = 1.0
GRACE_SECONDS = 2.0


def supervised(
    work: Callable[[], Result], stop: threading.Event, tick: Callable[[], None]
) -> Result:
    """The result of `work`, with `tick` called meanwhile. Any exception here sets `stop`."""
    results: list[Result] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    try:
        threading.Thread(target=run, name="lotsched-solve", daemon=True).start()
        while not done.wait(TICK_SECONDS):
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
