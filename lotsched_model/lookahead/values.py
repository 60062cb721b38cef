"""Terminal values: what the later weeks would pay for stock that the horizon leaves them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lotsched_model.lookahead.priced import LEAST_HOLDING, PricedRough
from lotsched_model.mip.program import Vector
from lotsched_model.plan import StockValue
from lotsched_model.postprocess.decisions import clean
from lotsched_model.preprocess.costs import least_costs
from lotsched_model.preprocess.terms import Terms
from lotsched_model.problem import Offer
from lotsched_model.tolerances import doubt_in

# Real lots are lumpy, so an item has a value for so many weeks beyond what the rough plan leaves.
SPARE_WEEKS = 4


def values_of(rough: PricedRough, x: Vector, duals: Vector) -> tuple[StockValue, ...]:
    data, terms = rough.data, Terms(rough.data)

    def best_price(offer: Offer) -> float:
        off = max((b.discount for b in terms.breaks(offer.supplier, offer.material)), default=0.0)
        return data.delivered_price(offer) - off * offer.price

    usual = least_costs(data, data.delivered_price, rough.allowances.yield_rate)
    best = least_costs(data, best_price)
    # What is left of a perishable may be too old to serve.
    lasting = (item for item in data.items if item not in data.life.items)
    return tuple(
        value
        for item in lasting
        for value in _of_item(rough, x, duals, item, usual[item], best[item])
    )


def _of_item(
    rough: PricedRough, x: Vector, duals: Vector, item: str, usual: float, best: float
) -> Iterator[StockValue]:
    """`usual` is what a unit costs where capacity is free, and `best` that with every discount."""
    data, handed = rough.data, float(x[rough.handed[item]])
    holding, least_holding = data.items[item].holding_cost, LEAST_HOLDING * rough.worth(item)
    steps = []
    for quantity, worth in _steps(rough, x, duals, item):
        # Duals leave the horizon indifferent at the margin, so the rough plan's stock is favoured.
        if quantity <= handed + doubt_in(handed):
            steps.append((quantity, worth + holding / 2, 0.0))
        else:
            worth -= holding / 2 + least_holding * data.reach
            # It pays list prices. Without this, a price break alone would fill the store.
            steps.append((quantity, worth, data.unit_costs[item] - best))
    slopes = [max(worth - discount, 0.0) for _, worth, discount in steps]
    for (quantity, worth, _), (slope, flatter) in zip(steps, pairwise([*slopes, 0.0]), strict=True):
        if slope - flatter > doubt_in(0.0):
            pays = worth - usual > holding + least_holding / 2
            yield StockValue(item, clean(quantity), slope - flatter, pays)


def _steps(
    rough: PricedRough, x: Vector, duals: Vector, item: str
) -> Iterator[tuple[float, float]]:
    """The stock that lasts for each week, and what its last unit saves, less holding till then."""
    data, cut, handed = rough.data, rough.cut, float(x[rough.handed[item]])
    out = rough.weekly(
        lambda t: (
            data.forecast(item, t).min_quantity
            + data.orders.due_in(item, t)
            - data.arriving(item, t)
        )
    )
    for user in data.users[item]:
        out += data.recipes[user.product, user.line][item] * x[rough.lots[user]]
    needed = np.maximum.accumulate(np.cumsum(out[cut:]) + rough.level[item][cut:])
    saved = -duals[rough.balance[item][cut:]]
    saved -= data.items[item].holding_cost * np.arange(len(saved))
    lead = max(map(data.lead, data.offers_of[item]), default=0)
    end = int(np.searchsorted(needed, handed)) + lead + SPARE_WEEKS
    below, least = 0.0, np.inf
    for units, worth in zip(needed[:end].tolist(), saved.tolist(), strict=False):
        for quantity in (min(handed, units), units):
            if quantity - below > doubt_in(quantity):
                below, least = quantity, min(least, worth)
                yield quantity, least
