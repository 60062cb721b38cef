"""A month's forecast is used up by the month's orders, in whichever of its weeks they are due."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from lotsched_data.plant import Plant
from lotsched_data.reading.periods import mondays
from lotsched_data.week.handover import DueOrder

_ENDS = ("min_quantity", "max_quantity")
_KEY = ["product", "month", "week"]


def net_of_months(
    plant: Plant, demand: pd.DataFrame, week: pd.Timestamp, earlier: Iterable[DueOrder]
) -> pd.DataFrame:
    """The tidy `demand`, such that each week's orders leave of it what their months' orders do.

    The `earlier` orders were due in weeks that have passed, and may be off the list by now.
    """
    rows = plant.frames["demand"]
    if rows["month"].isna().all() or "orders" not in plant.sources:
        return demand
    rows = rows.assign(**{end: rows[end].fillna(rows["quantity"]) for end in _ENDS})
    months = rows[["product", "month"]].dropna().drop_duplicates()
    listed = plant.frames["orders"]
    listed = listed[listed["consumes_forecast"].fillna(True).astype(bool)]
    orders = _orders(listed, week, earlier).merge(months, how="left", indicator=True)
    # Where a month has no forecast of its own, an order uses up that of its week.
    orders["month"] = orders["month"].where(orders.pop("_merge") == "both")
    touched = rows[
        rows["product"].isin(orders["product"]) & rows["product"].isin(months["product"])
    ]
    if touched.empty:
        return demand
    parts = touched.groupby(_KEY, dropna=False, as_index=False)[list(_ENDS)].sum()
    due = orders.groupby(_KEY, dropna=False, as_index=False)["quantity"].sum()
    parts = parts.merge(due, how="left", on=_KEY).fillna({"quantity": 0.0})
    ordered, monthly = parts["quantity"].to_numpy(), parts.groupby(["product", "month"]).indices
    for end in _ENDS:
        left = parts[end].to_numpy() - ordered
        for places in monthly.values():
            left[places] = _evened_out(left[places])
        parts[end] = np.maximum(left, 0.0)
    weeks = parts.groupby(["product", "week"])[list(_ENDS)].sum()
    weekly = orders.groupby(["product", "week"])["quantity"].sum().reindex(weeks.index).fillna(0.0)
    index = pd.MultiIndex.from_frame(demand[["product", "week"]])
    new = weeks.add(weekly, axis="index").round(9).reindex(index).set_axis(demand.index)
    new["min_quantity"] = new[list(_ENDS)].min(axis="columns")
    return demand.assign(**new.fillna(demand[list(_ENDS)]))


def _orders(listed: pd.DataFrame, week: pd.Timestamp, earlier: Iterable[DueOrder]) -> pd.DataFrame:
    """What is due, by product, month and week. An overdue order is among the earlier ones too."""
    gone = pd.DataFrame(list(map(vars, earlier)), columns=["product", "day", "quantity"])
    gone = gone.astype(listed.dtypes[gone.columns])
    gone["week"] = mondays(gone["day"])
    sums = []
    for rows in (listed, gone[gone["week"] < week]):
        day = rows["day"].fillna(rows["week"])
        month = day.dt.to_period("M").dt.start_time.astype(day.dtype)
        sums.append(rows.assign(month=month).groupby(_KEY)["quantity"].sum().clip(lower=0))
    return pd.concat(sums).groupby(level=_KEY).max().reset_index()


def _evened_out(left: np.ndarray) -> np.ndarray:
    """A week's excess of orders is taken from the weeks after it, and then from those before.

    So the weeks that have passed keep what they sold, as far as they can.
    """
    for week in np.flatnonzero(left < 0):
        for other in (*range(week + 1, len(left)), *range(week - 1, -1, -1)):
            taken = min(-left[week], max(left[other], 0.0))
            left[week], left[other] = left[week] + taken, left[other] - taken
    return left
