"""An output folder's plans, for the commands that answer from these and not from the files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import click

from lotsched.pipelines.terminal import Terminal
from lotsched_data.schema.settings import Settings
from lotsched_data.warehouse.database import Connection, open_warehouse
from lotsched_data.warehouse.folder import OutFolder
from lotsched_data.warehouse.runs import Run
from lotsched_data.week.dates import parse_week


@dataclass(frozen=True)
class StoredPlans:
    """`now` is on the plant's clock."""

    db: Connection
    newest: date
    now: datetime

    def week(self, text: str) -> date:
        return parse_week(text, self.now.date())


@contextmanager
def stored_plans(terminal: Terminal, out: OutFolder, purpose: str) -> Iterator[StoredPlans]:
    none = click.UsageError(f"There is no plan in {out.root}. Run `lotsched plan` first.")
    if not out.warehouse.exists():
        raise none
    with out.locked(purpose, terminal.note), open_warehouse(out) as db:
        if not (run := Run.latest_before(db, date.max)):
            raise none
        query = "select settings from snapshots where fingerprint = ?"
        [(settings,)] = db.execute(query, [run.field("fingerprint")]).fetchall()
        zone = ZoneInfo(Settings.model_validate_json(settings).timezone)
        yield StoredPlans(db, run.week, datetime.now(zone))
