"""From the rows of `history` to whole weeks of sales, as known before the planned week."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.forecast.cleaning import net_of_returns, without_one_offs
from lotsched_data.forecast.seasons import YEAR, year_lags
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.week.history_dates import covered_weeks, strays
from lotsched_data.wording import count

_WEEK = pd.Timedelta(weeks=1)
_MOST_YEARS = 6
# A one-off is so many times the usual week, or month. One month may hold a whole season.
_ONE_OFF_WEEK, _ONE_OFF_MONTH = 2.5, 5
# A peak that comes within so many weeks of its date in another year is a season.
_SHIFT = 2
# A week is whole if the days that it lacks usually have less than this share of the rows.
_MINOR_DAYS = 0.05
# A last period is short if it sold less than this share of the least of the few before it.
_SHORT, _VERY_SHORT, _FEW_BEFORE = 0.85, 0.5, 4
_HOLE_WEEKS = 4


@dataclass(frozen=True)
class Sales:
    """`sold` and `usual`, which is without one-offs, are by product and week; NaN before launch.

    `unfinished` is what was sold after the last whole week, as the rate of a whole week.
    """

    products: list[str]
    weeks: pd.DatetimeIndex
    sold: np.ndarray
    usual: np.ndarray
    unfinished: dict[str, float] = field(default_factory=dict)
    is_monthly: bool = False


def known_rows(plant: Plant, week: date) -> pd.DataFrame:
    """Those of the weeks and months that had ended when `week` began."""
    rows, start = plant.frames["history"], pd.Timestamp(week)
    is_running = rows["month"] + pd.offsets.MonthBegin() > start
    return rows[(rows["week"] < start) & ~is_running]


def weekly_sales(plant: Plant, rows: pd.DataFrame) -> tuple[Sales, list[Fault]]:
    """`rows` must have a sale. Those of retired products only show which weeks are covered."""
    faults = []
    weeks = covered_weeks(rows)
    if stray := strays(weeks):
        message = (
            f"has a few rows far from all the others, in the week of {stray[0].date()}. They are "
            "left out: check their dates"
        )
        row = rows.loc[rows["week"] == stray[0], SOURCE_ROW].min()
        faults.append(plant.fault("history", message, row=row, severity="warning"))
        weeks, rows = weeks.drop(stray), rows[~rows["week"].isin(stray)]
    first = max(weeks.index[0], weeks.index[-1] - (_MOST_YEARS * YEAR + 1) * _WEEK)
    rows = rows[rows["week"].between(first, weeks.index[-1])]
    faults += _hole_warnings(plant, weeks.index[weeks.index >= first])

    whole, share, is_guess = _whole_periods(rows)
    if is_guess:
        last = rows.loc[rows["week"].idxmax()]
        period = f"the week of {last.week.date()}" if pd.isna(last.month) else f"{last.month:%B %Y}"
        message = (
            f"ends with {period}, which sold far less than those before. It is taken as not yet "
            "over, and is left out of the forecast"
        )
        faults.append(plant.fault("history", message, severity="warning"))
    is_listed = rows["product"].isin(plant.frames["products"]["product"])
    rest = rows[is_listed & (rows["week"] > whole["week"].max()) & ~rows.index.isin(whole.index)]
    rates = rest.groupby("product")["quantity"].sum() / max(rest["week"].nunique(), 1) / share
    return _as_grid(whole, whole[is_listed[whole.index]], rates[rates > 0].to_dict()), faults


def _as_grid(covered: pd.DataFrame, rows: pd.DataFrame, unfinished: dict[str, float]) -> Sales:
    weeks = pd.date_range(covered["week"].min(), covered["week"].max(), freq="7D")
    products = sorted(rows["product"].unique())
    sold = net_of_returns(_grid(rows, "week", products, weeks))
    usual = net_of_returns(_grid(_without_one_off_months(rows), "week", products, weeks))
    lags = [lag + shift for lag in year_lags(len(weeks)) for shift in range(-_SHIFT, _SHIFT + 1)]
    usual = without_one_offs(usual, _ONE_OFF_WEEK, lags)

    is_launched = np.cumsum(usual, axis=1) > 0
    # A first month that starts in midweek leaves a part of a week.
    starts = rows[rows["quantity"] > 0].sort_values("week").drop_duplicates("product")
    starts = starts[starts["month"] > starts["week"]]
    places = pd.Index(products).get_indexer(starts["product"]), weeks.get_indexer(starts["week"])
    is_launched[places] = False
    sells = ((usual > 0) & is_launched).any(axis=1)
    is_launched &= np.cumsum(usual * is_launched, axis=1) > 0
    return Sales(
        [products[row] for row in np.flatnonzero(sells)],
        weeks,
        np.where(is_launched, sold, np.nan)[sells],
        np.where(is_launched, usual, np.nan)[sells],
        unfinished,
        bool(covered.loc[covered["week"] == weeks[-1], "month"].notna().any()),
    )


def _grid(rows: pd.DataFrame, period: str, products: list[str], periods: pd.Index) -> np.ndarray:
    sums = rows.groupby(["product", period])["quantity"].sum().unstack(fill_value=0.0)
    return sums.reindex(index=products, columns=periods, fill_value=0.0).to_numpy(dtype=float)


def _by_month(rows: pd.DataFrame) -> pd.DataFrame:
    """Sales a day, by product and month."""
    months = pd.date_range(rows["month"].min(), rows["month"].max(), freq="MS")
    products = sorted(rows["product"].unique())
    daily = _grid(rows, "month", products, months) / months.days_in_month.to_numpy()
    return pd.DataFrame(daily, products, months)


def _without_one_off_months(rows: pd.DataFrame) -> pd.DataFrame:
    if rows["month"].isna().all():
        return rows
    sold = _by_month(rows)
    usual = without_one_offs(sold.to_numpy(), _ONE_OFF_MONTH, range(12, sold.shape[1], 12))
    kept = (usual / sold).stack().reindex(pd.MultiIndex.from_frame(rows[["product", "month"]]))
    return rows.assign(quantity=rows["quantity"] * kept.fillna(1.0).to_numpy())


def _whole_periods(rows: pd.DataFrame) -> tuple[pd.DataFrame, float, bool]:
    """The rows of whole weeks; how much was over of a last week left out; if that is a guess."""
    first, last = rows["week"].min(), rows["week"].max()
    dated = rows[rows["day"].notna() & (rows["quantity"] > 0)]
    weekdays, share, is_guess = dated["day"].dt.day_of_week, 1.0, False
    if rows.loc[rows["week"] == last, "month"].notna().any():
        if is_guess := _ends_short(_by_month(rows).to_numpy()):
            rows = rows[rows["month"] != rows["month"].max()]
    elif first < last:
        reached = weekdays[dated["week"] == last].max()
        recent = dated["week"].between(last - YEAR // 2 * _WEEK, last - _WEEK)
        share = 1 - (weekdays[recent] > reached).mean()
        if not share < 1 - _MINOR_DAYS:
            weeks = pd.date_range(first, last, freq="7D")[-2 * _FEW_BEFORE - 1 :]
            is_guess = _ends_short(_grid(rows, "week", sorted(rows["product"].unique()), weeks))
            share = 1.0
        if is_guess or share < 1:
            rows = rows[rows["week"] < last]

    partial = [week for week in (first, rows["week"].max()) if _is_part_of_month(rows, week)]
    began = weekdays[dated["week"] == first].min()
    if (weekdays[dated["week"] > first] < began).mean() > _MINOR_DAYS:
        partial.append(first)
    whole = rows[~rows["week"].isin(partial)]
    return whole if (whole["quantity"] > 0).any() else rows, max(share, 1 / 7), is_guess


def _is_part_of_month(rows: pd.DataFrame, week: pd.Timestamp) -> bool:
    """Whether the history starts or ends with a month that has only some days of this week."""
    months = rows.loc[rows["week"] == week, "month"]
    if months.empty or months.isna().any():
        return False
    return bool(months.min() > week or months.max() + pd.offsets.MonthBegin() < week + _WEEK)


def _ends_short(sales: np.ndarray) -> bool:
    """Products have units of their own, so each counts by its own mean and how often it sells."""
    recent = np.maximum(sales[:, -2 * _FEW_BEFORE - 1 :], 0)
    recent = recent[recent.any(axis=1)]
    if recent.shape[1] < 3:
        return False
    totals = (recent > 0).mean(axis=1) / recent.mean(axis=1) @ recent
    limit = _SHORT if len(totals) > 2 * _FEW_BEFORE else _VERY_SHORT
    return bool(totals[-1] < limit * totals[-_FEW_BEFORE - 1 : -1].min())


def _hole_warnings(plant: Plant, weeks: pd.DatetimeIndex) -> Iterator[Fault]:
    """One long hole in otherwise steady sales. Several are shutdowns, or the way that it sells."""
    missing = np.diff(weeks) // _WEEK - 1
    holes = np.flatnonzero(missing >= _HOLE_WEEKS)
    if len(holes) == 1 and (missing > 0).mean() < 0.1:
        message = (
            f"has no sales of any product in the {count(missing[holes[0]], 'week')} from "
            f"{(weeks[holes[0]] + _WEEK).date()}, and the forecast takes that as true. Check that "
            "the export is whole"
        )
        yield plant.fault("history", message, severity="warning")
