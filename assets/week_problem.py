"""The week's problem, with the state that it starts from."""

from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg
from pydantic import Field

from lotsched.assets import tick
from lotsched.assets.catalog import WEEKS, fault_metadata, key
from lotsched.assets.forecast import forecast
from lotsched.assets.raw import RAW, SETTINGS
from lotsched.assets.run_context import RunContext
from lotsched_data.faults import BadInputError, Fault
from lotsched_data.plant import Plant
from lotsched_data.warehouse.documents import PROBLEM, VALIDATED, forecast_plant
from lotsched_data.warehouse.posing import posed
from lotsched_data.warehouse.under_way import late_start
from lotsched_data.week.dates import parse_moment
from lotsched_data.week.horizon import default_week_warnings

_KEY = key("problem")
_LAST_WEEK = dg.TimeWindowPartitionMapping(start_offset=-1, end_offset=-1)


class ProblemConfig(dg.Config):
    replan_from: str | None = Field(
        default=None,
        description="now, or a moment on the plant's clock such as 2027-01-06 10:00: keeps the "
        "week's lots and orders until then, and plans the minutes left.",
    )


def moment_of(text: str | None, plant: Plant) -> datetime | None:
    try:
        now = tick.now().astimezone(ZoneInfo(plant.settings.timezone))
        return parse_moment(text, now) if text else None
    except ValueError as error:
        raise BadInputError([Fault(message=f"replan_from: {error}")]) from error


@dg.asset(
    key=_KEY,
    deps=[SETTINGS, *RAW.values(), forecast.key, dg.AssetDep(_KEY, partition_mapping=_LAST_WEEK)],
    partitions_def=WEEKS,
    group_name="planning",
)
def problem(
    context: dg.AssetExecutionContext, config: ProblemConfig, lotsched: dg.ResourceParam[RunContext]
) -> dg.MaterializeResult:
    """The horizon's data and opening state: from this week's counts, else from last week's plan."""
    with lotsched.step(context, PROBLEM.name) as run:
        run.get(VALIDATED)
        plant = run.plant()
        moment = moment_of(config.replan_from, plant)
        week_problem, warnings = posed(run.db, run.week, plant, forecast_plant(run, plant), moment)
        if lotsched.week_is_default:
            planned = [plan.week for plan in week_problem.handover.plans]
            warnings += default_week_warnings(plant, run.week, planned)
        if tick.Tick.of(context.run):
            is_counted = "stock" in week_problem.opening.counted
            warnings += late_start(run, tick.now(), plant.settings.timezone, is_counted)
        run.set_faults(PROBLEM.name, warnings)
        run.put(PROBLEM, week_problem)
    for warning in warnings:
        context.log.warning(str(warning))
    return dg.MaterializeResult(
        metadata={
            "weeks": week_problem.problem.weeks,
            "look-ahead weeks": week_problem.problem.lookahead_weeks,
            "products": len(week_problem.problem.products),
            "counted": ", ".join(week_problem.opening.counted) or "nothing",
            "starts from": {
                str(week): run for week, run in week_problem.opening.sources.items() if run
            },
            **fault_metadata(warnings),
        }
    )
