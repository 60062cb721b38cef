"""Each week's safety stock: the item's own or that week's target, and its weeks of cover."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lotsched_model.preprocess.indexed import IndexedProblem


@dataclass(frozen=True)
class Needs:
    """An item's weeks, were every product made lot for lot to meet its least demand and orders."""

    floor: list[float]
    supply: list[float]
    closing: list[float]


def lot_for_lot_needs(data: "IndexedProblem") -> dict[str, Needs]:
    """Over every week that the problem speaks of. No capacity, lot size or scrap is counted."""
    weeks = range(max(data.reach, data.last_demand_week + 1))
    used: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(weeks))
    needs = {}
    for item in data.parents_first():
        use, wait = used[item], data.wait(item)
        out = [
            data.forecast(item, t).min_quantity + data.orders.due_in(item, t) + use[t]
            for t in weeks
        ]
        cover = data.items[item].cover_weeks
        floor = [max(data.safety_stock(item, t), _next_weeks(out, t, cover)) for t in weeks]
        short, supply = data.owed.get(item, 0.0) - data.opening.get(item, 0.0), []
        closing = []
        for t in weeks:
            short += out[t] - data.receipts.get((item, t), 0.0)
            supply.append(max(short + max(floor[t], sum(use[t + 1 : t + 1 + wait])), 0.0))
            short -= supply[-1]
            closing.append(-short)
        needs[item] = Needs(floor, supply, closing)
        for ingredient, quantity in data.greatest_use(item).items():
            used[ingredient] = [
                old + quantity * new for old, new in zip(used[ingredient], supply, strict=True)
            ]
    return needs


def _next_weeks(weekly: list[float], week: int, count: float) -> float:
    coming = weekly[week + 1 : week + 1 + math.ceil(count)]
    return sum(units * min(count - k, 1.0) for k, units in enumerate(coming))
