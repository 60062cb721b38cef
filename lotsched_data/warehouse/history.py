"""What the published plans mean for the week being planned."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

from lotsched_data.warehouse.database import Connection
from lotsched_data.warehouse.documents import PROBLEM, SOLVED
from lotsched_data.warehouse.runs import Run
from lotsched_data.week.ages import stock_after_first_week
from lotsched_data.week.handover import (
    DueOrder,
    Handover,
    PlannedWeek,
    after_first_week,
    announced_by,
    shifted_plan,
)
from lotsched_data.week.past import Past
from lotsched_data.week.pieces import Piece
from lotsched_model.grouping import totals
from lotsched_model.plan import Plan
from lotsched_model.problem import AnnouncedLot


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
    on_order, due = _orders_on_their_way(db, week), _orders_due(db, week)
    handover = Handover(plans, tuple(name for (name,) in products), tuple(on_order), due=due)
    if nearest.week == week - timedelta(weeks=1):
        handover = _with_last_week(handover, Run(db, nearest.run_id, nearest.week))
    runs = {nearest.run_id, *(x.source_run_id for x in on_order), *(x.source_run_id for x in due)}
    units: dict[str, dict[str, str]] = {}
    for run_id, item, unit in db.execute(
        "select run_id, item, unit from planned.items where unit is not null"
        " and list_contains(?, run_id) order by all",
        [list(runs)],
    ).fetchall():
        units.setdefault(run_id, {})[item] = unit
    return replace(handover, units=units)


def _with_last_week(handover: Handover, last: Run) -> Handover:
    started, plan = last.get(PROBLEM), last.get(SOLVED).plan
    problem, opening, run_id = started.problem, started.opening, last.run_id
    spent = stock_after_first_week(problem, plan, run_id)[1]
    spent += (replace(piece, source_run_id=run_id) for piece in _added_up(opening.expired))
    expected = [
        replace(piece, week=piece.week - 1, source_run_id=run_id)
        for piece in opening.of("receipt")
        if piece.week
    ]
    firm = last.db.execute(
        "select product, line, (week - $2) // 7 - 1, sum(quantity) from raw.firm_lots"
        " where fingerprint = $1 and week > $2 group by all order by all",
        [last.field("fingerprint"), last.week],
    ).fetchall()
    return replace(
        handover,
        pieces=(*handover.pieces, *after_first_week(problem, plan, run_id)),
        announced=announced_by(problem, plan),
        counted=tuple(
            p
            for p in (*opening.of("stock"), *opening.of("backlog"), *opening.expired)
            if not p.source_run_id
        ),
        spent=tuple(spent),
        expected=(*expected, *(p for p in handover.pieces if p.source_run_id == run_id)),
        firm=tuple(AnnouncedLot(*row) for row in firm),
    )


def _added_up(expired: Iterable[Piece]) -> list[Piece]:
    sums = totals((piece.name, piece.quantity) for piece in expired)
    return [Piece("stock", name, quantity, expires=-1) for name, quantity in sums.items()]


def _orders_due(db: Connection, week: date) -> tuple[DueOrder, ...]:
    """Of the weeks that a month under way may have had, each as the last plan to see it had it."""
    found = db.execute(
        "select product, coalesce(day, week), sum(quantity), run_id"
        " from (select run_id, plan_week, lead(plan_week, 1, $1) over (order by plan_week) as next"
        "   from current_plans where scenario = 'base' and plan_week < $1) as plans"
        " join (select run_id, fingerprint from run_log) using (run_id)"
        " join raw.orders using (fingerprint)"
        " where week >= plan_week and week < next and week >= $1 - 35"
        " group by all order by all",
        [week],
    )
    return tuple(DueOrder(*row) for row in found.fetchall())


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
        "firm_lots": "select product, line, week, sum(quantity) as met, 0 as fell_short"
        f" from planned.lots join {newest} using (run_id, week) group by all",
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
