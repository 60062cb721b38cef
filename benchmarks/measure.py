"""Work in a process of its own, with its peak memory; and tables in Markdown."""

import multiprocessing
import platform
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.metadata import version
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import psutil

from lotsched_model.parallel.cores import usable_cores

Result = TypeVar("Result")
LOOK_SECONDS = 0.1
EXIT_SECONDS = 10


def apart(work: Callable[..., Result], *arguments: Any) -> tuple[Result | None, float]:
    """The result, or `None` if the process died; and the most megabytes that it held.

    Memory is resident memory, with that of any processes that the work starts.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_send, args=(sender, work, arguments))
    process.start()
    sender.close()
    peak, watched = 0, psutil.Process(process.pid)
    try:
        while not receiver.poll(LOOK_SECONDS):
            with suppress(psutil.NoSuchProcess):
                family = [watched, *watched.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
        return receiver.recv(), peak / 1e6
    except (EOFError, BrokenPipeError):
        return None, peak / 1e6
    finally:
        process.join(EXIT_SECONDS)
        process.kill()
        process.join()


def _send(sender: Connection, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    sender.send(work(*arguments))


def machine() -> str:
    """What a table was measured on."""
    return (
        f"{platform.system()} {platform.machine()}, {usable_cores()} cores, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB; Python {platform.python_version()}, "
        f"Pyomo {version('pyomo')}, HiGHS {version('highspy')}, Numba {version('numba')}"
    )


def figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def heading(names: list[str]) -> str:
    return row(names) + "\n" + "|---" * len(names) + "|"
