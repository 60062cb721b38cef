"""A stock count beside what last week's plan expected."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.items import Items
from lotsched_data.plant import SOURCE_ROW, Plant
from lotsched_data.week.pieces import Piece
from lotsched_data.wording import amount, number
from lotsched_model.grouping import totals
from lotsched_model.wording import some

# A difference is large beyond these shares of the larger figure, and of last week's outflow.
_OF_STOCK, _OF_FLOW = 1 / 3, 0.1
_LISTED = 10


@dataclass(frozen=True)
class Variance:
    item: str
    expected: float
    counted: float
    is_large: bool


def variances(
    rows: pd.DataFrame, carried: list[Piece], moved: list[Piece], *, is_partial: bool
) -> Iterator[Variance]:
    """`rows` are this week's count. What a partial one leaves out was not compared."""
    counted = totals(zip(rows["item"], map(float, rows["quantity"]), strict=True))
    expected, flow = (totals((x.name, x.quantity) for x in own) for own in (carried, moved))
    for item in sorted(counted if is_partial else {*counted, *expected}):
        was, now = round(expected[item], 6), round(counted[item], 6)
        usual = max(_OF_STOCK * max(was, now), _OF_FLOW * flow[item])
        yield Variance(item, was, now, abs(now - was) > usual)


def variance_warnings(plant: Plant, rows: pd.DataFrame, found: list[Variance]) -> Iterator[Fault]:
    """What the count leaves out has a warning of its own."""
    listed, units = set(rows["item"]), Items(plant.frames).units
    if large := [x for x in found if x.is_large and x.item in listed]:
        large.sort(key=lambda x: (min(x.counted, x.expected) or 1.0) / max(x.counted, x.expected))
        named = [
            f"{x.item} is counted at {amount(x.counted, units.get(x.item))} where "
            f"{number(x.expected)} were expected"
            for x in large
        ]
        message = (
            f"differs much from last week's plan: {some(named, _LISTED)}. The plan starts from the "
            "count, so check it"
        )
        row = rows.loc[rows["item"] == large[0].item, SOURCE_ROW].min()
        yield plant.fault("stock", message, row=row, column="quantity", severity="warning")
