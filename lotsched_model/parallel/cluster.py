"""Workers of a Dask cluster. Its scheduler gives a lost worker's tasks to the others."""

import asyncio
import logging
import pickle
import re
import threading
import time
import uuid
from collections.abc import Callable, Hashable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any

from lotsched_model.errors import SolveError
from lotsched_model.parallel.pool import PoolError
from lotsched_model.parallel.task import Answer, Task, own_version

CONNECT_SECONDS = 5
SILENCE_SECONDS = 30
IDLE_SECONDS = 30
_ADDRESS = re.compile(r"((tcp|tls)://)?[^/\s]+:\d{1,5}")
_SAME_LOTSCHED = "Install lotsched {} with its dask extra on the scheduler and on every worker."


class Cluster:
    def __init__(self, address: str) -> None:
        if not _ADDRESS.fullmatch(address):
            raise PoolError(
                f"'{address}' is no scheduler's address: give tcp://HOST:PORT or tls://HOST:PORT."
            )
        try:
            import distributed
        except ImportError as error:
            raise PoolError(
                'A scheduler needs lotsched\'s dask extra: pip install "lotsched[dask]".'
            ) from error
        # It logs a traceback for each connection lost, which our own message says better.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)
        self._dask, self._address = distributed, address
        self._futures: set[Any] = set()
        self._news = threading.Event()
        try:
            # A client that fails to start hangs on exit, so a plain question comes first.
            asyncio.run(asyncio.wait_for(self._knock(), CONNECT_SECONDS))
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False, name="lotsched"
            )
        except Exception as error:
            why = str(error.__cause__ or error) or f"no answer in {CONNECT_SECONDS} s"
            raise PoolError(
                f"Cannot reach a Dask scheduler at {address}: check that `dask scheduler` is "
                f"running there, and any TLS settings. ({why})"
            ) from error
        self._threads = 0
        self._counted_at = -float("inf")
        self._idle_since: float | None = None

    def room(self) -> int:
        """Workers come and go, so they are counted afresh now and then."""
        now = time.monotonic()
        if now - self._counted_at > 1:
            self._threads, self._counted_at = self._count_threads(), now
        return 2 * max(self._threads, 1)

    def submit(self, task: Task) -> Hashable:
        # As bytes, which Dask does not search for futures and another version need not read.
        key = f"lotsched-{uuid.uuid4().hex}"
        future = self._client.submit(answer_on_worker, own_version(), pickle.dumps(task), key=key)
        future.add_done_callback(lambda _future: self._news.set())
        self._futures.add(future)
        return key

    def collect(self, tick: Callable[[], None]) -> dict[Hashable, Answer]:
        self._require_workers()
        self._news.wait(1)
        self._news.clear()
        tick()
        answers: dict[Hashable, Answer] = {}
        for future in [future for future in self._futures if future.done()]:
            # A worker may be lost with its answer still unfetched. The task is then redone.
            with suppress(TimeoutError):
                answers[future.key] = self._fetch(future)
                self._futures.remove(future)
        return answers

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    async def _knock(self) -> None:
        security = self._dask.Security().get_connection_args("client")
        async with self._dask.rpc(self._address, connection_args=security) as scheduler:
            await scheduler.ncores()

    def _fetch(self, future: Any) -> Answer:
        try:
            return pickle.loads(self._ask(partial(self._client.gather, future, asynchronous=True)))
        except self._dask.KilledWorker:
            return SolveError("every worker that tried it died, perhaps for want of memory")
        except (TimeoutError, PoolError):
            raise
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except Exception as error:
            raise PoolError(
                f"The cluster at {self._address} could not run a task ({error!r}). "
                + _SAME_LOTSCHED.format(own_version())
            ) from error

    def _count_threads(self) -> int:
        try:
            return sum(self._ask(self._client.scheduler.ncores).values())
        except Exception as error:
            raise self._lost() from error

    def _ask(self, question: Callable[[], Any]) -> Any:
        """Dask's own blocking calls would wait for ever."""
        return self._client.sync(question, callback_timeout=SILENCE_SECONDS)

    def _require_workers(self) -> None:
        now = time.monotonic()
        self._idle_since = None if self._threads else self._idle_since or now
        if self._idle_since and now - self._idle_since > IDLE_SECONDS:
            raise PoolError(
                f"The Dask scheduler at {self._address} has had no workers for {IDLE_SECONDS} "
                f"s. Start some with `dask worker {self._address}`, and run this again to resume."
            )

    def _lost(self) -> PoolError:
        return PoolError(f"Lost the Dask scheduler at {self._address}. Run this again to resume.")


def answer_on_worker(wanted_version: str, task: bytes) -> bytes:
    from distributed import get_worker

    worker = get_worker()
    if own_version() != wanted_version:
        raise PoolError(
            f"The Dask worker at {worker.address} has lotsched {own_version()}. "
            + _SAME_LOTSCHED.format(wanted_version)
        )
    state = worker.state.tasks[worker.get_current_task()]

    def stop_if_unwanted() -> None:
        # Dask cannot stop a running task, and an abandoned one could hold a core for minutes.
        if state.state == "cancelled":
            raise CancelledError

    return pickle.dumps(pickle.loads(task).run(stop_if_unwanted))
