"""Workers on this machine.

They are plain child processes. Those of `multiprocessing` would import the caller's main module
again, cannot be started by a daemon, and in a pool cannot be stopped or lost one at a time.
pebble is built on them, and loky breaks its whole pool when one worker dies, so neither is used.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress

from lotsched_model.errors import SolveError
from lotsched_model.parallel.task import Answer, Task

_TRIES = 3
# So many workers load their libraries while the caller is still getting its tasks ready.
_STARTED_AHEAD = 2
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class InProcess:
    """One worker needs no process of its own."""

    def __init__(self) -> None:
        self._tasks: list[Task] = []

    def room(self) -> int:
        return 1

    def submit(self, task: Task) -> Hashable:
        self._tasks.append(task)
        return id(task)

    def collect(self, tick: Callable[[], None]) -> dict[Hashable, Answer]:
        task = self._tasks.pop()
        return {id(task): task.run(tick)}

    def close(self) -> None:
        self._tasks.clear()


class Processes:
    """A thread tends each worker. All but the first few start only when there is a task."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="lotsched-worker")
        self._futures: set[Future[Answer]] = set()
        self._own = threading.local()
        self._lock = threading.Lock()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._closed = False
        self._spare = [self._start() for _ in range(min(workers, _STARTED_AHEAD))]

    def room(self) -> int:
        return 2 * self._workers

    def submit(self, task: Task) -> Hashable:
        future = self._threads.submit(self._answer, task)
        self._futures.add(future)
        return future

    def collect(self, tick: Callable[[], None]) -> dict[Hashable, Answer]:
        done, self._futures = wait(self._futures, timeout=1, return_when=FIRST_COMPLETED)
        tick()
        return {future: future.result() for future in done}

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            # Leaving the block closes its pipes and waits for it.
            with suppress(OSError), process:
                pass

    def _answer(self, task: Task) -> Answer:
        for _ in range(_TRIES):
            process = self._process()
            assert process.stdin and process.stdout
            try:
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                while (answer := pickle.load(process.stdout)) is None:
                    pass
                return answer
            except (EOFError, OSError, pickle.UnpicklingError):
                process.kill()
                process.wait()
        return SolveError(
            f"its worker died {_TRIES} times, perhaps for want of memory: try fewer workers"
        )

    def _process(self) -> subprocess.Popen[bytes]:
        process = getattr(self._own, "process", None)
        if process is None or process.poll() is not None:
            with self._lock:
                if self._closed:
                    raise SolveError("the study was stopped")
                process = self._own.process = self._spare.pop() if self._spare else self._start()
        return process

    def _start(self) -> subprocess.Popen[bytes]:
        # In a group of its own, so that Ctrl-C reaches only the process that tends it.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lotsched_model.parallel.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._processes.append(process)
        return process
