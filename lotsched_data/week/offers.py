"""Offers' dates as weeks of the order."""

import math
from collections.abc import Iterator
from datetime import date
from itertools import groupby, pairwise
from typing import NamedTuple

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.wording import some
from lotsched_model.preprocess.indexed import IndexedProblem

_KEY = ["supplier", "material"]


class _Dated(NamedTuple):
    """An offer's first and last day, counted from the planned Monday, and its row."""

    first: float
    last: float
    row: int


def in_weeks(offers: pd.DataFrame, week: date) -> pd.DataFrame:
    """Those that are still to hold, with a row for each run of weeks in which one does."""
    first, last = ((offers[end] - pd.Timestamp(week)).dt.days for end in ("valid_from", "valid_to"))
    rows = offers.assign(valid_from=first // 7, valid_to=last // 7)
    has_rival = offers.duplicated(_KEY, keep=False)
    days = offers[_KEY].assign(first=first.fillna(-math.inf), last=last.fillna(math.inf))
    runs = pd.DataFrame(
        [
            run
            for _, own in days[has_rival].groupby(_KEY)
            for run in _runs(list(map(_Dated, own["first"], own["last"], own.index)))
        ],
        columns=["row", "valid_from", "valid_to"],
    ).set_index("row")
    runs = runs.astype(float).replace([-math.inf, math.inf], math.nan)
    cut = rows.drop(columns=runs.columns).join(runs, how="inner")[rows.columns]
    rows = pd.concat([rows[~has_rival], cut]).sort_index(kind="stable") if len(cut) else rows
    return rows[~(rows["valid_to"] < 0)].reset_index(drop=True)


def _runs(offers: list[_Dated]) -> Iterator[tuple[int, float, float]]:
    """Each offer's row, with the first and last of some weeks in which it holds."""
    days = {day for offer in offers for day in (offer.first, offer.last) if math.isfinite(day)}
    weeks = sorted({int(day // 7) + step for day in days for step in (-1, 0, 1)}) or [0]
    stretches = [
        (_holder(offers, 7 * week), week if n else -math.inf, after - 1)
        for n, (week, after) in enumerate(pairwise([*weeks, math.inf]))
    ]
    for holder, own in groupby(stretches, lambda stretch: stretch[0]):
        run = list(own)
        if holder:
            yield holder.row, run[0][1], run[-1][2]


def _holder(offers: list[_Dated], monday: float) -> _Dated | None:
    """The one that began last, of those that hold as the week starts: orders are placed then.

    A shorter offer that lies within the week, and within that one, would otherwise never hold.
    """
    standing = max((x for x in offers if x.first <= monday <= x.last), default=None)
    begun = [x for x in offers if monday < x.first < monday + 7]
    if not standing:
        return min(begun, default=None)
    return max((x for x in begun if x.last < min(monday + 7, standing.last)), default=standing)


def ended_warnings(plant: Plant, data: IndexedProblem, week: date) -> Iterator[Fault]:
    """A price list that runs out reads as a last chance to order, which is seldom what is meant."""
    offers = plant.frames["offers"]
    is_open = offers["material"].isin(offers.loc[offers["valid_to"].isna(), "material"])
    ending = offers[~is_open].sort_values("valid_to").drop_duplicates("material", keep="last")
    weeks = (ending["valid_to"] - pd.Timestamp(week)).dt.days // 7
    soon = weeks.between(0, data.reach - 1)
    if soon.any():
        soon &= ending["material"].isin(_bought_for_need(data))
    for rows, message in (
        (ending[weeks < 0], "has passed for every offer of {}, so none can be ordered"),
        (
            ending[soon],
            "ends the last offer of {} within the weeks planned, so all that later weeks need is "
            "ordered before then, or is short. If it can be bought after that, add the next price",
        ),
    ):
        if len(rows := rows.sort_values(SOURCE_ROW)):
            first = rows.iloc[0]
            yield plant.fault(
                "offers",
                message.format(some(list(rows["material"]))),
                row=first[SOURCE_ROW],
                column="valid_to",
                value=first["valid_to"].date(),
                severity="warning",
            )


def _bought_for_need(data: IndexedProblem) -> set[str]:
    """The items that no line makes, and that are wanted or go into what is."""
    problem = data.problem
    wanted = {row.product for row in problem.demand if row.max_quantity}
    wanted |= {*data.orders.due, *data.owed, *(lot.product for lot in problem.firm_lots)}
    for item in data.parents_first():
        is_used = any(routing.product in wanted for routing in data.users[item])
        if is_used or any(data.safety_stock(item, week) for week in range(data.reach)):
            wanted.add(item)
    return {item for item in wanted if not data.routings_of[item]}
