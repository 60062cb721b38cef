"""Warnings about planning a week that has begun, whose orders may have been placed or missed."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from lotsched_data.faults import Fault
from lotsched_data.warehouse.runs import Run
from lotsched_data.wording import count, number
from lotsched_model.wording import some

_LISTED = 20
_CHANGED = """
    select supplier, material,
        sum(if(run_id = $1, quantity, 0)) as earlier, sum(if(run_id = $2, quantity, 0)) as later
    from planned.purchases
    where run_id in ($1, $2) and week = $3
    group by all
    having abs(earlier - later) > 1e-4 + 1e-6 * greatest(earlier, later)
    order by all
"""


def changed_orders(run: Run, now: datetime, timezone: str) -> list[Fault]:
    """Where `run`, whose tables are stored, orders otherwise than the plan that it replaces."""
    replaced = Run.current(run.db, run.week)
    if replaced is None or _day(now, timezone) < run.week or run.field("replanned_from"):
        return []
    rows = run.db.execute(_CHANGED, [replaced.run_id, run.run_id, run.week]).fetchall()
    if not rows:
        return []
    changes = [
        f"{material} from {supplier} was {number(earlier)} and is now {number(later)}"
        for supplier, material, earlier, later in rows
    ]
    return _warning(
        f"the week of {run.week} has begun, and this plan changes {count(len(rows), 'order')} that "
        f"may have been placed: {some(changes, _LISTED)}. Next week starts from this plan, so "
        "change those orders, or else count the stock and list what is on order in receipts. "
        "`lotsched plan --from` keeps the orders and lots of a week that has begun"
    )


def late_start(run: Run, now: datetime, timezone: str, is_counted: bool) -> list[Fault]:
    """For the schedule's runs, which nobody watches."""
    if _day(now, timezone) >= run.week:
        return _warning(
            f"the week of {run.week} had begun when the schedule could plan it. Next week starts "
            "from this plan, so place its orders now, or else count the stock and list what is on "
            "order in receipts"
        )
    last_week = run.week - timedelta(weeks=1)
    [(first,)] = run.db.execute(
        "select min(finished_at) from run_log"
        " where plan_week = ? and scenario = 'base' and status = 'published'",
        [last_week],
    ).fetchall()
    if is_counted or first is None or _day(first.replace(tzinfo=UTC), timezone) <= last_week:
        return []
    return _warning(
        f"the week of {last_week} was planned only after it had begun, and this plan takes its "
        f"lots and orders as made. If they were not, add a stock count dated {run.week}, list what "
        "is on order in receipts, and plan again"
    )


def _day(moment: datetime, timezone: str) -> date:
    return moment.astimezone(ZoneInfo(timezone)).date()


def _warning(message: str) -> list[Fault]:
    return [Fault(message=message, severity="warning")]
