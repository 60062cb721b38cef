"""A promise from a stored plan."""

from dataclasses import replace
from typing import Any

from lotsched_data.schema.settings import YEAR_WEEKS
from lotsched_data.warehouse.documents import SOLVED, forecast_plant
from lotsched_data.warehouse.runs import Run
from lotsched_data.week.assembly import WeekProblem, assemble
from lotsched_model.master.promising import Promise, promise
from lotsched_model.network.compile import committed_as
from lotsched_model.problem import Demand, Problem

_DATED = ("calendar", "supplier_calendar", "storage", "receipts")


def promised(
    run: Run, week_problem: WeekProblem, product: str, quantity: float, by: int | None
) -> tuple[Promise, int]:
    """And the weeks that were looked at: those planned, or a year's if these are too few."""
    problem, plan = week_problem.problem, run.get(SOLVED).plan
    if plan.lookahead and not plan.lookahead.stock:  # Stored before format 5.
        plan = replace(plan, lookahead=None)
    net = committed_as(plan, problem)
    weeks = problem.weeks + (plan.lookahead.weeks if plan.lookahead else 0)
    found = promise(net.until(weeks), plan, product, quantity, _within(by, weeks))
    # Weeks with orders that the plan does not cover cannot be promised.
    if found.week is not None or not net.known <= weeks < YEAR_WEEKS or not _is_open(run, weeks):
        return found, weeks
    net = committed_as(plan, _for_a_year(run, week_problem, product))
    return promise(net, plan, product, quantity, _within(by, YEAR_WEEKS)), YEAR_WEEKS


def _within(week: int | None, weeks: int) -> int | None:
    return None if week is None else min(week, weeks - 1)


def _is_open(run: Run, weeks: int) -> bool:
    """Whether no order or firm lot lies beyond so many weeks."""
    query = (
        "select 1 from (select fingerprint, week from raw.orders"
        " union all select fingerprint, week from raw.firm_lots)"
        " where fingerprint = ? and week >= ?::date + 7 * ?::integer limit 1"
    )
    return not run.db.execute(query, [run.field("fingerprint"), run.week, weeks]).fetchall()


def _for_a_year(run: Run, week_problem: WeekProblem, product: str) -> Problem:
    """With the closures and deliveries of the weeks after its demand has ended."""
    problem, plant = week_problem.problem, forecast_plant(run, run.plant())
    year = assemble(plant, run.week, week_problem.handover, least_weeks=YEAR_WEEKS)[0].problem
    end = problem.weeks + problem.lookahead_weeks
    dated: dict[str, Any] = {
        name: (
            *(row for row in getattr(problem, name) if row.week < end),
            *(row for row in getattr(year, name) if row.week >= end),
        )
        for name in _DATED
    }
    # A network reaches only as far as demand does.
    demand = (*problem.demand, Demand(product, YEAR_WEEKS - 1, 0.0, 0.0))
    return replace(
        problem, lookahead_weeks=year.lookahead_weeks, closing_stock="free", demand=demand, **dated
    )
