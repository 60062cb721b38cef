"""Where a sales history starts and ends."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from lotsched_data.plant import Plant

# A history that ended longer ago than this is an archive, and no base for a forecast.
OUT_OF_DATE = timedelta(weeks=53)

_WEEK = pd.Timedelta(weeks=1)
_LEAST_WEEKS, _MOST_STRAY_WEEKS = 8, 3


def covered_weeks(rows: pd.DataFrame) -> pd.Series:
    """How many rows each week has, for the weeks that the history can be seen to cover, in order.

    A return does not show that. Nor does a 0, where several products stop in the same week: a
    matrix may have a column of zeros for each week to come.
    """
    sales = rows[rows["quantity"] > 0]
    if sales.loc[sales["week"] == sales["week"].max(), "product"].nunique() < 2:
        sales = rows[rows["quantity"] >= 0]
    return sales["week"].value_counts().sort_index()


def strays(weeks: pd.Series) -> list[pd.Timestamp]:
    """Those of the `covered_weeks` that lie far out at either end, as a mistyped year does."""
    found: list[pd.Timestamp] = []
    if len(weeks) < _LEAST_WEEKS:
        return found
    gaps = np.diff(weeks.index) // _WEEK
    usual = gaps[_MOST_STRAY_WEEKS:-_MOST_STRAY_WEEKS].max()
    for inward, apart in ((weeks, gaps), (weeks[::-1], gaps[::-1])):
        for size in range(_MOST_STRAY_WEEKS, 0, -1):
            is_few = inward.iloc[:size].sum() <= max(size, weeks.median() / 4)
            # In a plant with many rows a week, two weeks with none are already a long silence.
            is_far = apart[size - 1] > 2 * usual + (0 if weeks.median() >= 10 else 8)
            if is_few and is_far:
                found += list(inward.index[:size])
                break
    return found


def week_after_history(plant: Plant) -> date | None:
    weeks = covered_weeks(plant.frames["history"])
    return (weeks.index.drop(strays(weeks))[-1] + _WEEK).date() if len(weeks) else None
