"""The audited plan as tables and KPIs, and the file that BI tools read."""

from collections.abc import Iterator

import dagster as dg

from lotsched.assets.catalog import WEEKS, column_schema, key, rows_and_preview
from lotsched.assets.plan import plan
from lotsched.assets.run_context import RunContext
from lotsched_data.warehouse.documents import AUDITED, PROBLEM, SOLVED
from lotsched_data.warehouse.history import stale_weeks
from lotsched_data.warehouse.plan_tables import has_plan_tables, store_plan_tables
from lotsched_data.warehouse.publishing import publish
from lotsched_data.warehouse.runs import Run
from lotsched_data.warehouse.views import View, column_types, views

_KPI_SOURCES = {
    "kpi_profit": ["plan_sales", "plan_production", "plan_purchases", "plan_stock"],
    "kpi_lines": ["plan_schedule", "plan_production"],
    "kpi_service": ["plan_sales", "plan_stock"],
    "kpi_suppliers": ["plan_purchases", "plan_trips"],
}
_PLAN_VIEWS = [view for name, view in views().items() if name.startswith(("plan_", "lookahead_"))]
_KPI_VIEWS = [views()[name] for name in _KPI_SOURCES]


def view_spec(view: View, group: str, deps: list[dg.AssetKey]) -> dg.AssetSpec:
    return dg.AssetSpec(
        key(view.name),
        deps=deps,
        description=view.meaning,
        group_name=group,
        kinds={"duckdb"},
        metadata=column_schema(view.columns, column_types()[view.name]),
    )


@dg.multi_asset(
    partitions_def=WEEKS,
    specs=[view_spec(view, "plan_tables", [plan.key]) for view in _PLAN_VIEWS],
)
def store_plan(
    context: dg.AssetExecutionContext, lotsched: dg.ResourceParam[RunContext]
) -> Iterator[dg.MaterializeResult]:
    yield from _materialised(context, lotsched, _PLAN_VIEWS)


@dg.multi_asset(
    partitions_def=WEEKS,
    specs=[
        view_spec(view, "kpis", [key(name) for name in _KPI_SOURCES[view.name]])
        for view in _KPI_VIEWS
    ],
)
def compute_kpis(
    context: dg.AssetExecutionContext, lotsched: dg.ResourceParam[RunContext]
) -> Iterator[dg.MaterializeResult]:
    yield from _materialised(context, lotsched, _KPI_VIEWS)


@dg.asset(
    key=key("plans_duckdb"),
    deps=[key(view.name) for view in (*_PLAN_VIEWS, *_KPI_VIEWS)],
    partitions_def=WEEKS,
    group_name="published",
    kinds={"duckdb"},
)
def plans_duckdb(
    context: dg.AssetExecutionContext, lotsched: dg.ResourceParam[RunContext]
) -> dg.MaterializeResult:
    """The current plan of every week, in a file that is swapped whole so that BI never blocks."""
    with lotsched.step(context, "publish") as run:
        _store(run)
        stale_before = stale_weeks(run.db)
        publish(run.db, lotsched.out, [run.run_id])
        lotsched.newly_stale = sorted(stale_weeks(run.db) - stale_before - {run.week})
    return dg.MaterializeResult(
        metadata={
            "path": dg.MetadataValue.path(lotsched.out.plans),
            "weeks made stale": ", ".join(map(str, lotsched.newly_stale)) or "none",
        }
    )


def _materialised(
    context: dg.AssetExecutionContext, run_context: RunContext, shown: list[View]
) -> list[dg.MaterializeResult]:
    with run_context.step(context, "tables") as run:
        _store(run)
        return [
            dg.MaterializeResult(
                asset_key=key(view.name),
                metadata=rows_and_preview(run.db.execute(view.of_run, [run.run_id]).df()),
            )
            for view in shown
        ]


def _store(run: Run) -> None:
    """Once per run, by whichever of these steps the run reaches first."""
    run.get(AUDITED)
    if has_plan_tables(run):
        return
    week_problem, solved = run.get(PROBLEM), run.get(SOLVED)
    run.set_sources(week_problem.opening.sources)
    run.set_field("compared_with", solved.previous_run_id)
    store_plan_tables(run, run.plant(), week_problem, solved.plan)
