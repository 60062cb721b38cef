"""Queries on a database as sources: read-only, in one snapshot, and each within its time-out."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from lotsched_data.reading import max_sizes
from lotsched_data.reading.sheet import Place, UnreadableError, check_rows
from lotsched_data.reading.sources.databases.columns import Result, table_of
from lotsched_data.reading.sources.databases.guard import one_select
from lotsched_data.reading.sources.databases.sessions import Session, connect
from lotsched_data.reading.sources.databases.urls import Address, address_of
from lotsched_data.reading.sources.loading import SourceTable
from lotsched_data.schema.settings import Source

_BATCH = 10_000
# For the server to say that it has given up, so that no query is left running.
_GRACE_SECONDS = 1


@dataclass(frozen=True)
class _Request:
    name: str
    query: str
    timeout: float


def fetch(
    sources: dict[str, Source], folder: Path, timezone: str
) -> Iterator[tuple[str, SourceTable | UnreadableError]]:
    """Each source's table, or why it has none. No error carries the driver's own along."""
    requests: dict[Address, list[_Request]] = {}
    for name, source in sources.items():
        try:
            if not (url := source.url.get_secret_value().strip()) or not source.query.strip():
                raise UnreadableError("should have both a url and a query")
            address = address_of(url, folder)
            query = one_select(source.query, address.url.get_backend_name())
        except UnreadableError as error:
            yield name, error
        else:
            requests.setdefault(address, []).append(_Request(name, query, source.timeout))
    for address, waiting in requests.items():
        while waiting:  # A failure ends the snapshot. The rest are asked for their own faults.
            for outcome in _snapshot(address, waiting, timezone):
                name = waiting.pop(0).name
                if isinstance(outcome, Result):
                    yield name, table_of(outcome, Place(None, f"[sources.{name}]"))
                else:
                    yield name, outcome


def _snapshot(
    address: Address, requests: list[_Request], timezone: str
) -> Sequence[Result | UnreadableError]:
    """The outcomes in order, as far as the first query that fails."""
    answers: SimpleQueue[Result | UnreadableError | None] = SimpleQueue()

    def answer(seconds: float) -> Any:
        try:
            return answers.get(timeout=seconds + _GRACE_SECONDS)
        except Empty:
            return _too_slow(seconds)

    # A thread, since not every driver has a time-out, and none has one for a server that hangs.
    task = (address, [*requests], timezone, answers)
    thread = threading.Thread(target=_ask, args=task, daemon=True)
    thread.start()
    if refusal := answer(max(request.timeout for request in requests)):
        return [refusal] * len(requests)
    outcomes = []
    for request in requests:
        outcomes.append(answer(request.timeout))
        if isinstance(outcomes[-1], UnreadableError):
            break
    thread.join(_GRACE_SECONDS)
    return outcomes


def _ask(
    address: Address,
    requests: list[_Request],
    timezone: str,
    answers: SimpleQueue[Result | UnreadableError | None],
) -> None:
    """Answers `None` once it is connected, and then each request."""
    session = None
    try:
        session = connect(address.url, max(request.timeout for request in requests))
        session.begin(timezone)
        answers.put(None)
        for request in requests:
            answers.put(_result(session, request))
    except UnreadableError as error:
        answers.put(error)
    except Exception as error:  # Each driver has errors of its own.
        answers.put(address.problem(error))
    if session:
        with suppress(Exception):  # The server may be gone.
            session.connection.close()


def _result(session: Session, request: _Request) -> Result:
    deadline = time.monotonic() + request.timeout
    session.limit(request.timeout)
    options = {"no_parameters": True, "stream_results": True}
    try:
        with session.connection.exec_driver_sql(request.query, execution_options=options) as result:
            names, codes = list(result.keys()), [each[1] for each in result.cursor.description]
            rows = list[Sequence[Any]]()
            while time.monotonic() < deadline and (batch := result.fetchmany(_BATCH)):
                rows += batch
                check_rows(len(rows))
                if len(rows) * len(names) > max_sizes.CELLS:
                    raise UnreadableError(f"gives more than {max_sizes.CELLS:,} cells, the limit")
    except Exception:
        if time.monotonic() < deadline:
            raise
    # With no error too: MySQL may end a query early and return what it has.
    if time.monotonic() >= deadline:
        raise _too_slow(request.timeout)
    return Result(session.kind, names, codes, rows, session.offset)


def _too_slow(seconds: float) -> UnreadableError:
    return UnreadableError(
        f"gave no answer within {seconds:g} s: check the database, or raise its timeout"
    )
