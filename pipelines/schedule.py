"""The weekly schedule."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import dagster as dg

from lotsched.pipelines.jobs import PLAN_WEEK
from lotsched_data.schema.settings import Settings
from lotsched_data.week.dates import parse_week


def week_starting_next(moment: datetime, timezone: str) -> date:
    return parse_week("next", moment.astimezone(ZoneInfo(timezone)).date())


def weekly_schedule(settings: Settings, running: bool) -> dg.ScheduleDefinition:
    @dg.schedule(
        name="plan_next_week",
        job=PLAN_WEEK,
        cron_schedule=settings.schedule,
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING
        if running
        else dg.DefaultScheduleStatus.STOPPED,
        description="Plans the week that starts next.",
    )
    def plan_next_week(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        # Dagster's own partitioned schedule would take the last partition, two years ahead.
        week = week_starting_next(context.scheduled_execution_time, settings.timezone)
        return dg.RunRequest(partition_key=week.isoformat())

    return plan_next_week
