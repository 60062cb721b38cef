"""A tick of the schedule, and when it must leave its week alone."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Self
from zoneinfo import ZoneInfo

import dagster as dg

from lotsched_data.warehouse.runs import Run
from lotsched_data.week.dates import parse_week

DUE_TAG = "lotsched/due"
_ZONE_TAG = "lotsched/timezone"
# Later than this, the next plan would start from orders that there was no time to place.
_LATEST_START = timedelta(days=3.5)


def now() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class Tick:
    """`due` is on the plant's clock."""

    due: datetime

    @classmethod
    def at(cls, moment: datetime, timezone: str) -> Self:
        return cls(moment.astimezone(ZoneInfo(timezone)))

    @classmethod
    def of(cls, run: dg.DagsterRun) -> Self | None:
        """A person's re-execution keeps its parent's tags, but is no tick. Dagster's retry is."""
        if DUE_TAG not in run.tags or (
            run.parent_run_id and "dagster/retry_number" not in run.tags
        ):
            return None
        return cls.at(datetime.fromisoformat(run.tags[DUE_TAG]), run.tags[_ZONE_TAG])

    @property
    def tags(self) -> dict[str, str]:
        return {DUE_TAG: self.due.isoformat(), _ZONE_TAG: str(self.due.tzinfo)}

    @property
    def week(self) -> date:
        return parse_week("next", self.due.date())

    @property
    def week_begins(self) -> datetime:
        return datetime.combine(self.week, time(), self.due.tzinfo)

    def reason_to_skip(self, published_at: datetime | None) -> str | None:
        """`published_at` is when the week's current plan was published, in UTC, if it has one."""
        week = f"The week of {self.week}"
        if published_at is None:
            if now() < self.week_begins + _LATEST_START:
                return None
            return f"{week} is more than half over, which is too late to plan its orders."
        if now() >= self.week_begins:
            return f"{week} has begun, so its plan stays."
        if published_at.replace(tzinfo=UTC) >= self.due:
            return f"{week} was planned after this tick was due, so that plan stays."
        return None


def reason_to_stand_down(run: dg.DagsterRun, current: Run | None) -> str | None:
    """Asked again with the folder held: a run may wait in the queue while someone plans by hand."""
    tick = Tick.of(run)
    if tick is None or (current and current.run_id == run.run_id):
        return None
    return tick.reason_to_skip(current.field("finished_at") if current else None)
