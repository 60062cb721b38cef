"""Shelf life in the rough model. It may write off newer units before older ones."""

import math
from typing import TYPE_CHECKING

import numpy as np

from lotsched_model.lookahead.terms import Rank

if TYPE_CHECKING:
    from lotsched_model.lookahead.rough import Rough


def add_shelf_life(rough: "Rough", item: str) -> None:
    net, lp, count = rough.net, rough.lp, len(rough.weeks)
    point, cut = net.points[item], rough.cut
    shelf = point.shelf
    waste = lp.columns(np.full(count, math.inf))
    lp.put(rough.balance[item], waste, 1.0)
    lp.charge(Rank.COST, waste, point.waste_cost * rough.pays)
    lasting = rough.weekly(point.lasting)
    only_fresh = lp.rows(-math.inf, lasting - rough.level[item])
    rough.put_closing(only_fresh, item, slice(None), 1.0)
    for columns, weeks, rate in rough.inflows[item]:
        for age in range(min(shelf, count)):
            keeps = weeks + age < count
            lp.put(only_fresh[weeks[keeps] + age], columns[keeps], -rate)

    # The horizon's own stock must be there until it expires, as it will be in the real plan.
    ending = np.append(point.opening, lasting[:-1]) + rough.arriving(item) - lasting
    not_before = lp.rows(-math.inf, np.maximum(ending[:cut], 0.0) * (1 + 1e-9))
    lp.put(not_before, waste[:cut], 1.0)
    for columns, weeks, rate in rough.inflows[item]:
        ends = weeks + shelf < cut
        lp.put(not_before[weeks[ends] + shelf], columns[ends], -rate)
