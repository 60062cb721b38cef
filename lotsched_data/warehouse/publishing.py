"""Building plans.duckdb beside the old one and swapping it in.

The swap is the moment at which a plan becomes published. Runs are marked `publishing` while the
draft exists, so after a kill the draft's presence says on which side of the swap it came.
"""

import os
import time
from collections.abc import Sequence
from contextlib import suppress

import duckdb

from lotsched_data.warehouse.database import (
    Connection,
    UnreadablePlansError,
    format_version,
    literal,
    open_plans,
    transaction,
)
from lotsched_data.warehouse.folder import OutFolder, WarehouseError, discard, log_of
from lotsched_data.warehouse.runs import now
from lotsched_data.warehouse.views import views

_SWAP_TRIES = 20


def publish(db: Connection, out: OutFolder, run_ids: Sequence[str] = ()) -> None:
    """Publish these runs' plans, all or none. With no runs, only the logs change."""
    recover(db, out)
    # BI drivers lag behind DuckDB, so write the oldest storage format that they all read.
    db.execute(f"attach {literal(out.draft)} as draft (storage_version 'v1.0.0')")
    try:
        db.execute(
            "update run_log set status = 'publishing', message = null, finished_at = ?"
            " where list_contains(?, run_id) and status != 'published'",
            [now(), list(run_ids)],
        )
        _fill_draft(db)
        db.execute("checkpoint draft; detach draft")
        _swap(out)
    except BaseException:
        # A full disk can take the connection down too. The next run then settles instead.
        with suppress(duckdb.Error):
            db.execute("detach database if exists draft")
            recover(db, out)
        raise
    recover(db, out)


def recover(db: Connection, out: OutFolder) -> None:
    """Make the run log agree with plans.duckdb, wherever publishing stopped."""
    outcome = "interrupted" if out.draft.exists() else "published"
    db.execute("update run_log set status = ? where status = 'publishing'", [outcome])
    discard(out.draft)


def refuse_newer_plans(out: OutFolder) -> None:
    if out.plans.exists():
        with suppress(UnreadablePlansError), open_plans(out):
            pass


def _fill_draft(db: Connection) -> None:
    # Tables, not views: old clients then need know none of our SQL.
    with transaction(db):
        for view in views().values():
            db.execute(f"create table draft.{view.name} as {view.published}")
            _comment(db, view.name, view.meaning, view.columns)
        db.execute("create table draft.format as select ?::integer as version", [format_version()])
        _comment(db, "format", "One row: this file's layout.", {"version": "The format version."})


def _comment(db: Connection, table: str, meaning: str, columns: dict[str, str]) -> None:
    statements = [f"comment on table draft.{table} is {literal(meaning)}"] + [
        f'comment on column draft.{table}."{column}" is {literal(text)}'
        for column, text in columns.items()
    ]
    db.execute(";".join(statements))


def _swap(out: OutFolder) -> None:
    with out.draft.open("rb+") as file:
        os.fsync(file.fileno())
    for _ in range(_SWAP_TRIES):
        try:
            # A log left by a tool that opened the old file for writing would break the new one.
            log_of(out.plans).unlink(missing_ok=True)
            out.draft.replace(out.plans)
            return
        except PermissionError:  # Windows, while a reader has the file open.
            time.sleep(0.5)
    raise WarehouseError(
        f"Cannot replace {out.plans}: a program has it open, or it is write-protected. "
        "Disconnect that program and run again."
    )
