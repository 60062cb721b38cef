"""Buffers against forecast error: the newsvendor's, with its expected loss in straight pieces.

A product's buffer covers its own forecast's error. An ingredient's covers its products' errors
while more is on its way.
"""

import math
from collections import defaultdict
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from lotsched_model.plan import Buffer
from lotsched_model.preprocess.newsvendor import Errors

if TYPE_CHECKING:
    from lotsched_model.preprocess.indexed import IndexedProblem

# Where the pieces end, as shares of the whole buffer.
PIECES = (0.45, 0.75, 1.0)
# Below this, the pieces' slopes are lost in rounding.
SMALLEST = 0.01


class _Method(NamedTuple):
    is_skewed: bool
    # How many weeks' errors a product's buffer covers, after the planned week.
    later_weeks: int
    # The share of an ingredient's deviation that is covered: its products' buffers stand behind it.
    passed_on: float


_METHODS = {"normal": _Method(False, 2, 1.0), "lognormal": _Method(True, 1, 0.5)}


def chosen_buffers(data: "IndexedProblem") -> dict[tuple[str, int], list[Buffer]]:
    """By item and week, for the look-ahead too; lowest first."""
    if not any(product.forecast_error for product in data.products.values()):
        return {}
    weeks, costs, buffers = range(data.reach), data.unit_costs, {}
    method = _METHODS[data.problem.buffer_method]
    # By item and week: the variance of its use, and that times the margin behind a unit.
    variance: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(weeks))
    at_stake: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(weeks))
    for item in data.parents_first():
        product = data.products.get(item)
        error = product.forecast_error if product else 0.0
        lead = min(map(data.lead, data.offers_of[item]), default=data.wait(item))
        use = data.greatest_use(item)
        for t in weeks:
            own = (error * data.forecast(item, t).max_quantity) ** 2
            stake = own and own * max(data.price(item, t) - costs[item], 0.0)
            span = range(max(t - lead, 0), t)
            used = sum(variance[item][k] for k in span)
            margin = stake + sum(at_stake[item][k] for k in span)
            if margin:
                covered = own * (method.later_weeks if t else 1) + used * method.passed_on**2
                errors = Errors(error if own and method.is_skewed else 0.0)
                buffers[item, t] = _pieces(
                    data, item, t, errors, math.sqrt(covered), margin / (own + used)
                )
            for ingredient, quantity in use.items():
                variance[ingredient][t] += quantity**2 * (own + variance[item][t])
                at_stake[ingredient][t] += quantity * (stake + at_stake[item][t])
    return {index: pieces for index, pieces in buffers.items() if pieces}


def _pieces(
    data: "IndexedProblem", item: str, week: int, errors: Errors, spread: float, margin: float
) -> list[Buffer]:
    both = margin + data.items[item].holding_cost
    size = errors.quantile(margin / both)
    if size < SMALLEST:
        return []
    ends = [0.0, *(share * size for share in PIECES)]
    slopes = [both * (errors.loss(a) - errors.loss(b)) / (b - a) for a, b in pairwise(ends)]
    if week == data.last_week and data.problem.closing_stock == "free" and item not in data.values:
        # Stock is worth nothing after the horizon, but a thin buffer has to be made good.
        slopes = [slope + data.unit_costs[item] for slope in slopes]
    room = data.room(item, week) if week in data.weeks else data.store(item, week)
    return [
        Buffer(item, week, min(end * spread, room), slope - flatter)
        for end, slope, flatter in zip(ends[1:], slopes, [*slopes[1:], 0.0], strict=True)
        if room
    ]
