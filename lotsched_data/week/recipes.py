"""Recipes' dates as weeks of the lot, and what the week's recipes give cause to warn of."""

from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.validation.report import report, show
from lotsched_model.network.costs import best_discount, least_costs
from lotsched_model.network.network import Network
from lotsched_model.tolerances import ROUNDING
from lotsched_model.wording import some


def bom_in_weeks(bom: pd.DataFrame, week: date) -> pd.DataFrame:
    """A row that has ended stays, or its product would be made from nothing."""
    first, last = ((bom[end] - pd.Timestamp(week)).dt.days for end in ("valid_from", "valid_to"))
    starts = set(zip(bom["product"], first, strict=True))
    # Many ERPs end a row on the day that the next begins.
    is_handed_over = pd.Series(
        [key in starts for key in zip(bom["product"], last, strict=True)], bom.index, dtype=bool
    )
    last = last.mask(is_handed_over & (last != first), last - 1)
    ends = set(zip(bom["product"], last, strict=True))
    follows = [
        pd.notna(day) and any((product, day - k - 1) in ends for k in range(int(day % 7)))
        for product, day in zip(bom["product"], first, strict=True)
    ]
    first, last = first // 7 + pd.Series(follows, bom.index, dtype=int), last // 7
    return bom.assign(valid_from=first.mask(first > last, -1), valid_to=last.mask(first > last, -1))


def lapsed_warnings(plant: Plant, net: Network, week: date) -> Iterator[Fault]:
    gaps = {
        product: min(closed)
        for product in dict.fromkeys(routing.product for routing in net.problem.routings)
        if (
            closed := set(range(net.reach)).intersection(*(x.closed for x in net.makes_of[product]))
        )
    }
    if gaps:
        bom, product = plant.frames["bom"], min(gaps, key=gaps.__getitem__)
        others = [name for name in gaps if name != product]
        message = (
            f"no recipe of {product} holds in the week of {week + timedelta(weeks=gaps[product])}, "
            "so it cannot be made then. Check valid_from and valid_to"
        )
        message += f", also of {some(others)}" if others else ""
        row = bom.loc[bom["product"] == product, SOURCE_ROW].min()
        yield plant.fault("bom", message, row=row, severity="warning")


def price_warnings(plant: Plant, net: Network) -> Iterator[Fault]:
    """A price of 0 marks something that is not sold for money, and draws no warning."""
    if not net.problem.bom:
        return
    costs = least_costs(net, lambda _, op: op.tariff.price - best_discount(op))

    def message(row: pd.Series) -> str:
        cost = show(float(f"{costs[row['product']]:.6g}"))
        return (
            f"is below the {cost} that the materials of {row['product']} cost at best: if it is "
            "right, check the units in bom and offers, and the yield"
        )

    demand, products = plant.frames["demand"], plant.frames["products"]
    at_list_price = products["product"].isin(demand.loc[demand["price"].isna(), "product"])
    for table, rows in (("products", products[at_list_price]), ("demand", demand)):
        cost = rows["product"].map(costs).astype("float64")
        losing = rows[(rows["price"] > 0) & (rows["price"] < cost * (1 - ROUNDING))]
        yield from report(
            plant, table, losing.drop_duplicates("product"), "price", message, "warning"
        )
