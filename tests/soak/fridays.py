"""Week after week of the real command, each run in a process of its own, checked by a ledger."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from random import Random

import duckdb

from tests.processes import Command, die_after
from tests.soak.ledger import Ledger
from tests.soak.office import Office

FIRST_WEEK = date(2026, 12, 14)  # Two weeks before 2026's week 53.
# The share of weeks in which each happens; each does at least once.
TROUBLES = {"forecast": 0.4, "count": 0.2, "slip": 0.15, "line down": 0.06}
TROUBLES |= {"poor yield": 0.2, "breakdown": 0.12}
MISHAPS = {"kill": 0.15, "rerun": 0.1, "look ahead": 0.08}
KILLED_AFTER = [
    "lotsched_data.warehouse.snapshots:fingerprint_of",
    "lotsched.assets.plan:solve",
    "lotsched_data.warehouse.plan_tables:append",
    "lotsched_data.warehouse.publishing:_comment",
    "lotsched_data.warehouse.publishing:_swap",
]
# Of what last Friday planned to start and order this week, how much has moved.
MOVED = """
    select coalesce((
        select sum(abs(quantity - previous_quantity)) from plan_changes
        where plan_week = $week and is_committed and kind != 'sales'
    ), 0) / (
        select sum(quantity) from (
            select week, quantity, plan_week from plan_production
            union all select week, quantity, plan_week from plan_purchases
        ) where week = $week and plan_week >= $week - 7
    )
"""


@dataclass
class Friday:
    week: date
    events: set[str]
    seconds: float
    megabytes: dict[str, float]
    moved: float | None
    flips: int
    spoiled: float  # So far.


def ask(out, week, sql):
    # Attached, since connecting by path would share the old file that the BI reader holds.
    with duckdb.connect() as db:
        db.execute(f"attach '{out / 'plans.duckdb'}' as plans (read_only); use plans")
        return db.execute(sql, {"week": week} if "$week" in sql else {}).fetchall()


def fridays(folder, weeks, seed):
    """Yield each Friday once its plan has been worked to and the ledger agrees."""
    rng, ledger, out = Random(seed), Ledger(), folder / "out"
    office = Office(folder / "plant", rng, ledger)
    office.count(FIRST_WEEK)
    for item, units in ledger.stock.items():  # A first count with no dates is fresh.
        ledger.label(item, FIRST_WEEK, units)
    calendar = {
        event: rng.sample(range(1, weeks), max(1, round(share * weeks)))
        for event, share in (TROUBLES | MISHAPS).items()
    }

    def run(week, *sabotage, more=()):
        args = ["plan", office.folder, "--week", week, "--out", out, *more]
        command = Command(folder / "log", *args, sabotage=sabotage)
        assert (command.wait() == 0) != bool(sabotage), command.said
        assert "report failed" not in command.said, command.said
        return command

    with ExitStack() as stack:
        for number in range(weeks):
            week = FIRST_WEEK + timedelta(weeks=number)
            events = {event for event, numbers in calendar.items() if number in numbers}
            asking = partial(ask, out, week)
            _make_trouble(office, week, events)
            office.save(week)

            if "kill" in events:
                run(week, die_after, rng.choice(KILLED_AFTER))
                ledger.check_history(partial(ask, out, week - timedelta(weeks=1)))
            replaces_a_plan = number and asking("from plan_summary where plan_week = $week")
            seconds = run(week).cpu_seconds
            moved = asking(MOVED)[0][0] if number and not replaces_a_plan else None
            flips = 0
            if "rerun" in events:
                run(week)
                [(flips,)] = asking("select count(*) from plan_changes where plan_week = $week")
            if "look ahead" in events:
                _look_ahead(office, week, run, asking)

            ledger.check_opening(asking)
            if "breakdown" in events:
                _break_down(office, week, run, asking)
            ledger.work_to_plan(week, asking)
            if "poor yield" in events:
                office.report_poor_yield(week, asking)
            ledger.check_history(asking)
            assert not asking("from plan_summary where is_stale and plan_week <= $week")
            if number == 0:
                reader = stack.enter_context(duckdb.connect(out / "plans.duckdb", read_only=True))
                first_plan = reader.execute("from plan_stock").fetchall()
            assert reader.execute("from plan_stock").fetchall() == first_plan
            spoiled = sum(units for what, units in ledger.totals.items() if "spoiled" in what)
            yield Friday(week, events, seconds, _megabytes(out), moved, flips, spoiled)


def _make_trouble(office, week, events):
    if "forecast" in events:
        office.revise_forecast(week)
    if "count" in events:
        office.lose_stock(week)
    if "slip" in events and not office.delay_a_delivery():
        events.remove("slip")
    if "line down" in events:
        office.close_a_line(week)


def _look_ahead(office, week, run, asking):
    """Plan next week early, then think again about this one, which makes that plan stale."""
    run(week + timedelta(weeks=1))
    office.revise_forecast(week)
    office.save(week)
    run(week)
    assert asking("select is_stale from plan_summary where plan_week > $week") == [(True,)]


def _break_down(office, week, run, asking):
    """From Tuesday on, the kettle stands for two days. What was done by then must stay as it is."""
    done = [
        "select supplier, material, quantity from plan_purchases"
        " where is_committed and week = $week",
        "select line, product, quantity, starts_at from plan_schedule where is_committed"
        " and week = $week and activity = 'run' and ends_at < week + interval 3 hour",
    ]
    before = [set(asking(sql)) for sql in done]
    office.stop_the_kettle(week + timedelta(days=1))
    office.revise_forecast(week)
    office.save(week)
    run(week, more=("--from", f"{week + timedelta(days=1)} 00:00"))
    assert all(rows <= set(asking(sql)) for rows, sql in zip(before, done, strict=True))
    assert not asking(
        "from plan_schedule where is_committed and line = 'kettle' and week = $week"
        " and starts_at >= week + 1 and starts_at < week + 3"
    )


def _megabytes(out):
    sizes = Counter()
    for file in out.rglob("*"):
        if file.is_file() and not file.name.startswith("."):
            sizes[file.relative_to(out).parts[0]] += file.stat().st_size / 1e6
    return dict(sizes)
