"""The command line in processes of its own, which can be killed.

Where the system can fork, they share one server's imports, which saves ten seconds each.
"""

import multiprocessing
import os
import signal
import sys
import time
from importlib import import_module
from pathlib import Path

_IMPORTS = ["lotsched.pipelines.commands.plan", "great_expectations", "lotsched_model.solver"]

if "forkserver" in multiprocessing.get_all_start_methods():
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload(_IMPORTS)
else:
    _CONTEXT = multiprocessing.get_context("spawn")


class Command:
    """A running `lotsched` command. `sabotage` is a function and arguments to call before it."""

    def __init__(self, log: Path, *args: object, sabotage: tuple = ()) -> None:
        self.log = log
        log.write_text("")
        self.process = _CONTEXT.Process(target=_main, args=(log, list(map(str, args)), sabotage))
        self.process.start()

    @property
    def said(self) -> str:
        return self.log.read_text(encoding="utf-8")

    @property
    def cpu_seconds(self) -> float:
        return float(self.log.with_suffix(".cpu").read_text())

    def wait(self) -> int | None:
        self.process.join(300)
        code = self.process.exitcode
        self.process.kill()
        return code

    def wait_for(self, words: str) -> None:
        end = time.monotonic() + 120
        while words not in self.said:
            if not self.process.is_alive() or time.monotonic() > end:
                self.process.kill()
                raise AssertionError(f"never said {words!r}: {self.said}")
            time.sleep(0.05)


def _main(log: Path, args: list[str], sabotage: tuple) -> None:
    from lotsched.pipelines.cli import main

    sys.stdout = sys.stderr = log.open("a", encoding="utf-8", buffering=1)
    for stream in (1, 2):
        os.dup2(sys.stdout.fileno(), stream)
    if sabotage:
        sabotage[0](*sabotage[1:])
    began = time.process_time()
    try:
        main(args)
    finally:
        log.with_suffix(".cpu").write_text(str(time.process_time() - began))


def _around(target: str, before=None, after=None) -> None:
    module, name = target.split(":")
    owner = import_module(module)
    *path, name = name.split(".")
    for part in path:
        owner = getattr(owner, part)
    real = getattr(owner, name)

    def wrapped(*args, **kwargs):
        if before:
            before()
        result = real(*args, **kwargs)
        if after:
            after()
        return result

    setattr(owner, name, wrapped)


def die_after(target: str) -> None:
    """Be killed, with no chance to clean up, as soon as `module:function` has returned."""
    _around(target, after=lambda: os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM)))


def pause_before(target: str, go: Path) -> None:
    def pause() -> None:
        print("paused")
        while not go.exists():
            time.sleep(0.05)

    _around(target, before=pause)


def fill_disk_before(target: str, free_bytes: int) -> None:
    """From then on, no file can be written beyond that size."""
    import resource

    limit = (free_bytes, free_bytes)
    _around(target, before=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
