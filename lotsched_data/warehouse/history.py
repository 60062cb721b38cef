"""What the published plans mean for the week being planned."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from lotsched_data.warehouse.database import Connection
from lotsched_data.warehouse.documents import PROBLEM, SOLVED
from lotsched_data.warehouse.runs import Run
from lotsched_data.week.handover import Handover, Piece, PlannedWeek, after_first_week
from lotsched_model.plan import Plan


def handover_to(db: Connection, week: date) -> Handover:
    plans = tuple(
        PlannedWeek(plan_week, run_id, weeks, tuple(counted), is_stale)
        for plan_week, run_id, weeks, counted, is_stale in db.execute(
            "select plan_week, run_id, weeks, counted, is_stale"
            " from current_plans join planned.summary using (run_id)"
            " where scenario = 'base' order by plan_week"
        ).fetchall()
    )
    if not plans:
        return Handover()
    nearest = next((plan for plan in reversed(plans) if plan.week < week), plans[0])
    products = db.execute(
        "select distinct product from planned.sales where run_id = ? order by 1", [nearest.run_id]
    ).fetchall()
    pieces = _orders_on_their_way(db, week)
    if nearest.week == week - timedelta(weeks=1):
        last = Run(db, nearest.run_id, nearest.week)
        pieces += after_first_week(last.get(PROBLEM).problem, last.get(SOLVED).plan, last.run_id)
    return Handover(plans, tuple(name for (name,) in products), tuple(pieces))


def _orders_on_their_way(db: Connection, week: date) -> list[Piece]:
    return [
        Piece("receipt", material, quantity, (arrival - week).days // 7, source_run_id=run_id)
        for run_id, material, arrival, quantity in db.execute(
            "select run_id, material, arrival_week, sum(good_quantity)"
            " from planned.purchases join current_plans using (run_id)"
            " where scenario = 'base' and week = plan_week and week < $1 and arrival_week >= $1"
            " group by all order by all",
            [week],
        ).fetchall()
    ]


def previous_plan(db: Connection, week: date) -> Run | None:
    """The plan that people are working to: this week's if it is being redone, else last week's."""
    return Run.current(db, week) or Run.current(db, week - timedelta(weeks=1))


def as_start(previous: Run, week: date) -> Plan:
    """An earlier run's decisions with their weeks counted from `week`, to start a solve from."""
    plan = previous.get(SOLVED).plan
    passed = (week - previous.week).days // 7
    if not passed:
        return plan

    def shifted(rows: tuple[Any, ...], *weeks: str) -> tuple[Any, ...]:
        return tuple(
            replace(row, **{name: getattr(row, name) - passed for name in ("week", *weeks)})
            for row in rows
            if row.week >= passed
        )

    return replace(
        plan,
        lots=shifted(plan.lots),
        sequences=shifted(plan.sequences),
        purchases=shifted(plan.purchases, "arrival_week"),
        trips=shifted(plan.trips),
        sales=shifted(plan.sales),
        stock=shifted(plan.stock),
        schedule=(),
        shortfalls=(),
        profit_lines=(),
    )


def stale_weeks(db: Connection) -> set[date]:
    found = db.execute("select plan_week from current_plans where scenario = 'base' and is_stale")
    return {week for (week,) in found.fetchall()}
