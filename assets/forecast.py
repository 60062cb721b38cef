"""The forecast of every planned week, for a plant that gives its sales history."""

from collections import Counter

import dagster as dg

from lotsched.assets.catalog import WEEKS, fault_metadata, key
from lotsched.assets.raw import RAW, SETTINGS
from lotsched.assets.run_context import RunContext
from lotsched_data.warehouse.documents import FORECAST, VALIDATED
from lotsched_data.warehouse.own_tables import first_use_warnings
from lotsched_data.week.forecasts import forecast_of


@dg.asset(
    key=key("forecast"),
    # Every table's check must pass first.
    deps=[SETTINGS, *RAW.values()],
    partitions_def=WEEKS,
    group_name="planning",
    kinds={"python"},
)
def forecast(
    context: dg.AssetExecutionContext, lotsched: dg.ResourceParam[RunContext]
) -> dg.MaterializeResult:
    """Each product's sales and their error, from the history before the week. None without one."""
    with lotsched.step(context, FORECAST.name) as run:
        run.get(VALIDATED)
        plant = run.plant()
        found, warnings = forecast_of(plant, run.week)
        if found is None:
            return dg.MaterializeResult(metadata={"products": 0})
        if found.products:
            warnings += first_use_warnings(run.db, plant)
        run.set_faults(FORECAST.name, warnings)
        run.put(FORECAST, found)
    for warning in warnings:
        context.log.warning(str(warning))
    return dg.MaterializeResult(
        metadata={
            "products": len(found.products),
            "last whole week": str(found.last_week),
            "methods": dict(Counter(each.method for each in found.products)),
            **fault_metadata(warnings),
        }
    )
