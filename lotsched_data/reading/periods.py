"""Telling weeks from months, and spreading months over their weeks."""

from collections.abc import Iterable
from datetime import timedelta

import numpy as np
import pandas as pd

from lotsched_data.reading.columns import Cells
from lotsched_data.reading.dates import named_month, numbered, read_date, utc_clock
from lotsched_data.reading.sheet import Cell, shown

SPREAD = "is taken as a month: each month is spread evenly over its days, and so over its weeks"
# No place has its midnight earlier than this, by UTC.
_FIRST_MIDNIGHT = 10


def mondays(days: pd.Series) -> pd.Series:
    return (days - pd.to_timedelta(days.dt.day_of_week, unit="D")).astype(days.dtype)


def has_late_weeks(cells: Iterable[Cell]) -> bool:
    """Whether any cell is like `202713`, which cannot be a month."""
    return any(found[1] > 12 for cell in cells if (found := numbered(shown(cell))))


def written_months(cells: list[Cell], periods: str | None) -> list[str | None]:
    """For each header that is written as a month, its first day."""
    texts = [shown(cell) for cell in cells]
    is_iso = all(text[4:5] == "-" and len(text) == 7 for text in texts if numbered(text))
    are_months = periods == "months" or (periods is None and is_iso and not has_late_weeks(cells))

    def first_day(text: str) -> str | None:
        if (found := numbered(text)) and are_months:
            return f"{found[0]}-{found[1]:02}-01"
        return str(day) if (day := named_month(text)) else None

    return [first_day(text) for text in texts]


def dated_months(days: pd.Series) -> np.ndarray:
    """Which of these dates stand for their months. Weeks may come before the months."""
    known = days.dropna().drop_duplicates().sort_values()
    months = known.dt.to_period("M")
    if len(known) < 2:
        return np.zeros(len(days), dtype=bool)
    in_step = months.is_unique and known.dt.day.nunique() == 1 and len(known) > 2
    if known.dt.is_month_start.all() or known.dt.is_month_end.all() or in_step:
        return days.notna().to_numpy()
    # From the end, the first days of months that follow each other.
    is_tail = known.dt.is_month_start[::-1].cummin()[::-1]
    return days.isin(known[is_tail] if is_tail.sum() > 1 else []).to_numpy()


def spread(frame: pd.DataFrame, amounts: list[str]) -> pd.DataFrame:
    """Each row that has a month, as a row for each of its weeks with that week's share of days."""
    shares = [
        (month, monday, days / month.days_in_month)
        for month in frame["month"].dropna().drop_duplicates()
        for monday, days in _weeks_of(month).items()
    ]
    weeks = pd.DataFrame(shares, columns=["month", "monday", "share"])
    dates = dict.fromkeys(("month", "monday"), frame["month"].dtype)
    rows = frame.merge(weeks.astype(dates | {"share": float}), how="left", on="month")
    for name in set(amounts) & set(rows):
        rows[name] = (rows[name] * rows["share"]).round(6).fillna(rows[name])
    rows["week"] = rows["monday"].fillna(rows["week"]) if "week" in rows else rows["monday"]
    return rows.drop(columns=["monday", "share"])


def weeks_of(month: pd.Timestamp) -> list[pd.Timestamp]:
    return list(_weeks_of(month).index)


def _weeks_of(month: pd.Timestamp) -> pd.Series:
    days = pd.Series(pd.date_range(month, periods=month.days_in_month))
    return mondays(days).value_counts().sort_index()


def foreign_midnights(cells: Cells) -> list[int]:
    """The distinct cells that are a week's or month's start east of Greenwich, but not by UTC.

    Real times of day are told apart by having more than a summer and a winter hour.
    """
    clocks, doubtful = set(), []
    for code, cell in enumerate(cells.distinct):
        if not isinstance(cell, str) or not cell:
            continue
        clocks.add(clock := utc_clock(cell))
        if not clock or clock[0] < _FIRST_MIDNIGHT or clock[1] % 15 or len(clocks) > 2:
            return []
        try:
            after = [day + timedelta(1) for day in read_date(cell) if day]
        except ValueError:
            continue
        if after[0].day == 1 if cells.column.kind == "month" else after[0].weekday() == 0:
            doubtful.append(code)
    return doubtful
