"""The week's problem, with the state that it starts from."""

import dagster as dg

from lotsched.assets import tick
from lotsched.assets.catalog import WEEKS, fault_metadata, key
from lotsched.assets.forecast import forecast
from lotsched.assets.raw import RAW, SETTINGS
from lotsched.assets.run_context import RunContext
from lotsched_data.warehouse.documents import PROBLEM, VALIDATED, forecast_plant
from lotsched_data.warehouse.history import handover_to, past_of
from lotsched_data.warehouse.under_way import late_start
from lotsched_data.week.assembly import assemble
from lotsched_data.week.horizon import default_week_warnings
from lotsched_data.week.past import has_past_rows, past_warnings

_KEY = key("problem")
_LAST_WEEK = dg.TimeWindowPartitionMapping(start_offset=-1, end_offset=-1)


@dg.asset(
    key=_KEY,
    deps=[SETTINGS, *RAW.values(), forecast.key, dg.AssetDep(_KEY, partition_mapping=_LAST_WEEK)],
    partitions_def=WEEKS,
    group_name="planning",
)
def problem(
    context: dg.AssetExecutionContext, lotsched: dg.ResourceParam[RunContext]
) -> dg.MaterializeResult:
    """The horizon's data and opening state: from this week's counts, else from last week's plan."""
    with lotsched.step(context, PROBLEM.name) as run:
        run.get(VALIDATED)
        plant, handover = run.plant(), handover_to(run.db, run.week)
        week_problem, warnings = assemble(forecast_plant(run, plant), run.week, handover)
        if has_past_rows(plant, run.week):
            warnings += past_warnings(plant, run.week, past_of(run.db, run.week, handover))
        if lotsched.week_is_default:
            warnings += default_week_warnings(plant, run.week, [p.week for p in handover.plans])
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
