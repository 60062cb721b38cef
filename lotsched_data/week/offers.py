"""Offers' dates as weeks of the order."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.wording import some


def in_weeks(offers: pd.DataFrame, week: date) -> pd.DataFrame:
    """Those that are still to hold. Where two share a week, it goes to the earlier."""
    first, last = (
        (offers[end] - pd.Timestamp(week)).dt.days // 7 for end in ("valid_from", "valid_to")
    )
    rows = offers.assign(valid_from=first, valid_to=last)
    order = offers.sort_values("valid_from", na_position="first").index
    before = rows.loc[order].groupby(["supplier", "material"])["valid_to"].shift()
    rows["valid_from"] = first.mask(first <= before.reindex(first.index), first + 1)
    return rows[~(last < 0) & ~(last < rows["valid_from"])]


def ended_warnings(plant: Plant, offers: pd.DataFrame, week: date) -> Iterator[Fault]:
    ended = offers[~offers["material"].isin(in_weeks(offers, week)["material"])]
    if len(ended):
        message = (
            f"has passed for every offer of {some(list(ended['material'].unique()))}, so none can "
            "be ordered"
        )
        row = ended[SOURCE_ROW].min()
        yield plant.fault("offers", message, row=row, column="valid_to", severity="warning")
