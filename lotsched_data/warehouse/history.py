"""What the published plans mean for the week being planned."""

from datetime import date, timedelta

from lotsched_data.warehouse.database import Connection
from lotsched_data.warehouse.documents import PROBLEM, SOLVED
from lotsched_data.warehouse.runs import Run
from lotsched_data.week.handover import (
    Handover,
    Piece,
    PlannedWeek,
    after_first_week,
    announced_by,
    shifted_plan,
)
from lotsched_data.week.past import Past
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
    pieces, announced = _orders_on_their_way(db, week), None
    counted: list[Piece] = []
    if nearest.week == week - timedelta(weeks=1):
        last = Run(db, nearest.run_id, nearest.week)
        started, plan = last.get(PROBLEM), last.get(SOLVED).plan
        problem, opening = started.problem, started.opening
        counted = [p for p in opening.of("stock") + opening.of("backlog") if not p.source_run_id]
        pieces += after_first_week(problem, plan, last.run_id)
        announced = announced_by(problem, plan)
    names = tuple(name for (name,) in products)
    return Handover(plans, names, tuple(pieces), announced, tuple(counted))


def past_of(db: Connection, week: date, handover: Handover) -> Past:
    previous = next((plan for plan in reversed(handover.plans) if plan.week < week), None)
    if previous is None:
        return Past(None, {}, {}, {})
    # Each week as the last plan to cover it had it.
    newest = (
        "(select arg_max(run_id, plan_week) as run_id, week from planned.sequences"
        " join current_plans using (run_id) where scenario = 'base' and week < $1 group by week)"
    )
    done = {
        "demand": "select product, week, accepted as met, (accepted < min_quantity - 1e-6)::int"
        f" as fell_short from planned.sales join {newest} using (run_id, week)",
        "firm_lots": "select product, line, week, quantity as met, 0 as fell_short"
        f" from planned.lots join {newest} using (run_id, week)",
    }
    then = "where week < $1 and fingerprint = (select fingerprint from run_log where run_id = $2)"
    seen = {
        "demand": "select product, week, sum(coalesce(quantity, max_quantity)) as seen"
        f" from raw.demand {then} group by all",
        "firm_lots": "select product, line, week, sum(quantity) as seen"
        f" from raw.firm_lots {then} group by all",
    }
    late = db.execute(
        "select product, late from planned.sales where run_id = ? and week = ? and ordered > 0",
        [previous.run_id, previous.week],
    ).fetchall()
    return Past(
        previous.week,
        {table: db.execute(query, [week]).df() for table, query in done.items()},
        {t: db.execute(query, [previous.week, previous.run_id]).df() for t, query in seen.items()},
        dict(late) if previous.week == week - timedelta(weeks=1) else {},
    )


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
    return shifted_plan(previous.get(SOLVED).plan, (week - previous.week).days // 7)


def stale_weeks(db: Connection) -> set[date]:
    found = db.execute("select plan_week from current_plans where scenario = 'base' and is_stale")
    return {week for (week,) in found.fetchall()}
