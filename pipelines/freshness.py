"""The check that the week which the schedule was last due to plan has a plan."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import dagster as dg
from croniter import croniter

from lotsched.assets import tick
from lotsched.assets.published import plans_duckdb
from lotsched.pipelines.standing import first_missed, how_to_resume, planned_weeks
from lotsched.pipelines.timing import read_timing
from lotsched_data.schema.settings import Settings
from lotsched_data.warehouse.folder import OutFolder

FRESH = dg.AssetCheckKey(plans_duckdb.key, "plan_is_fresh")
# What a run may take beyond its solve, with its wait in the queue.
_GRACE = timedelta(hours=1)


@dataclass(frozen=True)
class Freshness:
    """`missed` is the first unplanned week before `week`, if there is a gap.

    Once the week after it is planned from a count, nobody misses this one: it `is_passed_over`.
    """

    due: datetime
    week: date
    is_fresh: bool
    missed: date | None
    is_passed_over: bool = False

    def __str__(self) -> str:
        if self.is_passed_over:
            return f"The week of {self.week} has no plan, but the week after it has."
        if self.is_fresh:
            return f"The week of {self.week} has a plan."
        return (
            f"The week of {self.week} has no plan, which was due on {self.due:%Y-%m-%d %H:%M}. "
            + (
                how_to_resume(self.missed, self.week)
                if self.missed
                else f"Run `lotsched plan PLANT --week {self.week}`."
            )
        )


def freshness(settings: Settings, out: OutFolder) -> Freshness:
    overdue = tick.now() - _GRACE - timedelta(seconds=settings.time_limit)
    ticks = croniter(settings.schedule, overdue.astimezone(ZoneInfo(settings.timezone)))
    last = tick.Tick.at(ticks.get_prev(datetime), settings.timezone)
    planned = planned_weeks(out)
    is_passed_over = last.week not in planned and last.week + timedelta(weeks=1) in planned
    is_fresh, missed = last.week in planned or is_passed_over, first_missed(planned, last.week)
    return Freshness(last.due, last.week, is_fresh, missed, is_passed_over)


def evaluation(found: Freshness) -> dg.AssetCheckEvaluation:
    return dg.AssetCheckEvaluation(
        FRESH.asset_key,
        FRESH.name,
        found.is_fresh,
        severity=dg.AssetCheckSeverity.WARN,
        description=str(found),
    )


def freshness_check(plant: Path, out: OutFolder) -> dg.AssetChecksDefinition:
    @dg.asset_check(asset=FRESH.asset_key, name=FRESH.name)
    def plan_is_fresh() -> dg.AssetCheckResult:
        """The week that the schedule was last due to plan has a plan."""
        found = freshness(read_timing(plant, out).settings, out)
        return dg.AssetCheckResult(
            passed=found.is_fresh, severity=dg.AssetCheckSeverity.WARN, description=str(found)
        )

    return plan_is_fresh
