"""How many weeks a plan covers, and how many more it looks at."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import SOURCE_ROW, Plant
from lotsched_data.schema.settings import MAX_HORIZON_WEEKS
from lotsched_data.week.dates import monday_of
from lotsched_data.week.history_dates import OUT_OF_DATE, week_after_history
from lotsched_data.wording import count

_LONG_BEFORE = pd.Timedelta(weeks=4)
_FEW = 0.25
_EARLIEST = {"demand": "demand's earliest", "orders": "the earliest order's"}


@dataclass(frozen=True)
class Horizon:
    """The `weeks` planned, the `later` ones planned roughly, and all those whose rows are read."""

    weeks: int
    later: int = 0
    read: int = 0


def first_demand_week(plant: Plant) -> date:
    """The week planned when none is named. With no readable demand, any week holds the faults.

    A stock count overrules the earliest row, if that is an overdue order, is a part of a month, or
    stands long before the rest.
    """
    if after := _week_by_history(plant):
        return after
    counts = _count_weeks(plant)
    for table in ("demand", "orders"):
        if (weeks := plant.frames[table]["week"].dropna()).empty:
            continue
        if table == "orders" and len(counts):
            return counts.max().date()
        rest = _without_stragglers(weeks)
        counts = counts[counts.between(rest.min() - _LONG_BEFORE, rest.max())]
        is_loose = len(rest) < len(weeks) or _starts_with_month(plant.frames[table])
        if is_loose and len(rest) == len(weeks):  # Counts from before the month are old ones.
            counts = counts[counts >= weeks.min()]
        return (counts.min() if is_loose and len(counts) else weeks.min()).date()
    return monday_of(date.today())


def default_week_warnings(plant: Plant, week: date, planned: Sequence[date]) -> Iterator[Fault]:
    """Where the week that `first_demand_week` picked may not be the one meant."""
    if _week_by_history(plant):
        yield from _history_week_warnings(plant, week, planned)
        return
    table = "demand" if len(plant.frames["demand"]) else "orders"
    weeks, counts = plant.frames[table]["week"], _count_weeks(plant)
    start, rest = pd.Timestamp(week), _without_stragglers(weeks)
    basis = _EARLIEST[table] if weeks.min() == start else "that of the stock count"
    picked = f"with no --week, the week is {basis}, {week}"
    if planned and planned[-1] > week:
        doubt = f"which lies before the newest plan, for {planned[-1]}"
    elif weeks.min() != start:
        return
    elif len(counts) and counts.min() > start:
        doubt = f"but stock is first counted in the week of {counts.min().date()}"
    elif rest.min() > start:
        doubt = f"but most rows start only in the week of {rest.min().date()}"
    elif table == "orders" and counts.empty:
        doubt = "which is past if that order is overdue"
    else:
        return
    yield _doubtful_week(picked, doubt)


def _week_by_history(plant: Plant) -> date | None:
    """The week after the history, unless that is an archive from long before all other demand."""
    after = week_after_history(plant)
    others = pd.concat(plant.frames[table]["week"] for table in ("demand", "orders")).dropna()
    return None if after and len(others) and others.min().date() - after > OUT_OF_DATE else after


def _history_week_warnings(plant: Plant, week: date, planned: Sequence[date]) -> Iterator[Fault]:
    picked = f"with no --week, the week is the one after the history, {week}"
    counts, rows = _count_weeks(plant), plant.frames["history"]
    if len(later := rows[(rows["week"] >= pd.Timestamp(week)) & (rows["quantity"] > 0)]):
        message = f"is dated long after the other sales, and is left out: {picked}"
        row = later[SOURCE_ROW].min()
        yield plant.fault("history", message, row=row, severity="warning")
    if planned and planned[-1] > week:
        yield _doubtful_week(picked, f"which lies before the newest plan, for {planned[-1]}")
    elif len(counts) and counts.max().date() > week:
        yield _doubtful_week(picked, f"but stock is counted in the week of {counts.max().date()}")


def _doubtful_week(picked: str, doubt: str) -> Fault:
    message = f"{picked}, {doubt}. For the coming week, give --week next"
    return Fault(message=message, severity="warning")


def _count_weeks(plant: Plant) -> pd.Series:
    weeks, source = plant.frames["stock"]["week"], plant.sources.get("stock")
    filtered = pd.Series(source.filtered_weeks if source else (), dtype=weeks.dtype)
    return pd.concat([weeks, filtered], ignore_index=True).dropna()


def _starts_with_month(rows: pd.DataFrame) -> bool:
    return "month" in rows and rows.loc[rows["week"] == rows["week"].min(), "month"].notna().all()


def _without_stragglers(weeks: pd.Series) -> pd.Series:
    """The weeks in order, less a few rows that stand long before the rest."""
    weeks = weeks.sort_values(ignore_index=True)
    gaps = weeks.index[weeks.diff() > _LONG_BEFORE]
    return weeks[max(gaps[gaps <= len(weeks) * _FEW], default=0) :]


def horizon(
    plant: Plant, tables: dict[str, pd.DataFrame], week: date
) -> tuple[Horizon, list[Fault]]:
    settings, start, demand = plant.settings, pd.Timestamp(week), tables["demand"]["week"]
    wanted = settings.horizon_weeks
    last = week + timedelta(weeks=wanted - 1)
    dates = pd.concat([demand, tables["orders"]["week"].clip(lower=start)])
    if len(demand) and not dates.between(start, pd.Timestamp(last)).any():
        message = (
            f"has no row in the weeks of {week} to {last}: it runs from {demand.min().date()} to "
            f"{demand.max().date()}. Add demand, or give another --week"
        )
        return Horizon(wanted), [plant.fault("demand", message)]

    given = (dates.max() - start).days // 7 + 1 if len(dates) else 0
    # Orders alone are all the demand that there is, so a week without any has none.
    weeks, faults = min(wanted, given) if len(demand) else wanted, []
    if weeks < wanted:
        message = (
            f"ends with the week of {dates.max().date()}, "
            f"so the plan covers {count(weeks, 'week')} instead of {wanted}"
        )
        faults.append(plant.fault("demand", message, severity="warning"))
    elif len(demand) and demand.max() < start:
        message = f"ends with the week of {demand.max().date()}, so only orders are planned for"
        faults.append(plant.fault("demand", message, severity="warning"))
    later = min(settings.later_weeks, max(given - weeks, 0)) * (settings.closing_stock == "free")
    has_cover = any(tables[name]["cover_weeks"].any() for name in ("products", "materials"))
    return Horizon(weeks, later, weeks + later + MAX_HORIZON_WEEKS * has_cover), faults
