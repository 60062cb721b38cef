"""The SQLite files of Dagster's run history: telling damage, and writing to them quickly."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy as sa

_SHARED_FILES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")
_BUSY_SECONDS = 30

Connect = Callable[..., AbstractContextManager[Any]]


def damaged_file(home: Path) -> Path | None:
    """Dagster itself would find out only in the middle of a run."""
    for path in (home / name for name in _SHARED_FILES):
        try:
            if path.exists():
                with closing(sqlite3.connect(path, _BUSY_SECONDS)) as db:
                    if db.execute("pragma quick_check(1)").fetchone() != ("ok",):
                        return path
        except sqlite3.OperationalError:
            continue  # Busy or protected, which is no damage.
        except sqlite3.DatabaseError:
            return path
    return None


@contextmanager
def kept_open(instance: dg.DagsterInstance) -> Iterator[None]:
    """For each event, Dagster opens its files anew, compiles its SQL and waits for the disk."""
    with ExitStack() as engines:
        for storage, method in (
            (instance.run_storage, "connect"),
            (instance.event_log_storage, "index_connection"),
            (instance.event_log_storage, "run_connection"),
        ):
            if type(storage).__name__.startswith("Sqlite") and hasattr(storage, method):
                setattr(storage, method, _pooled(getattr(storage, method), engines))
                engines.callback(delattr, storage, method)
        yield


def _pooled(connect: Connect, stack: ExitStack) -> Connect:
    engines: dict[str | None, sa.Engine] = {}

    def connection(run_id: str | None = None) -> AbstractContextManager[Any]:
        if run_id not in engines:
            # Dagster's own first connection creates the file.
            with connect(*filter(None, [run_id])) as first:
                engine = sa.create_engine(first.engine.url, connect_args={"timeout": _BUSY_SECONDS})
            # With a write-ahead log, a power cut may then lose the last events, but no file.
            sa.event.listen(engine, "connect", lambda db, _: db.execute("pragma synchronous = 1"))
            stack.callback(engine.dispose)
            engines[run_id] = engine
        return engines[run_id].begin()

    return connection
