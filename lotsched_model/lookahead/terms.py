"""What a rough model is given, and how it ranks its aims."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum, auto

from lotsched_model.network.network import Network
from lotsched_model.network.types import Operation


class Rank(IntEnum):
    """What the rough plan keeps small, in order of priority."""

    FIRM_LOTS = auto()
    DEMAND = auto()
    SAFETY_STOCK = auto()
    LATER_DEMAND = auto()
    ASKED_FOR = auto()
    LATER_SAFETY_STOCK = auto()
    BUFFERS = auto()
    ASKING = auto()
    COST = auto()
    # Among equals: the least left to later weeks, and that as late as can be; then the least held.
    HANDOVER = auto()
    HOLDING = auto()


# What each rank weighs in a large plant, whose ranks are solved for all at once.
BLEND = (1e9, 3000.0, 300.0, 200.0, 100.0, 30.0, 10.0, 3.0, 1.0, 1e-3, 1e-5)


@dataclass(frozen=True)
class Window:
    """Some weeks, how things stand as they begin, and what the weeks after them have `asked` for.

    `arriving` is what earlier weeks have made or ordered, by item and week. Without `stock`, they
    start as lot for lot would leave them, and may ask the weeks before for more. If it `is_lean`,
    it keeps nothing in hand that stock values provide for.
    """

    weeks: range
    arriving: Mapping[tuple[str, int], float]
    asked: Mapping[str, float]
    stock: Mapping[str, float] | None = None
    owed: Mapping[str, float] = field(default_factory=dict)
    is_lean: bool = False


def ready_offer(net: Network, item: str) -> Operation | None:
    """An offer with no limit on its capacity, if there is one among the item's quickest.

    An item whose store cannot hold its safety stock has none: buying does not settle it.
    Nor has a product, or one that expires or shares a store.
    """
    point, offers, later = net.points[item], net.buys_of[item], range(len(net.weeks), net.reach)
    if not offers or point.is_product or point.perishes or point.store:
        return None
    if any(point.floor[t] > point.storage[t] for t in later):
        return None
    soonest = min(op.lead for op in offers)
    always = (
        op
        for op in offers
        if op.lead == soonest and op.closed.isdisjoint(later)
        if all(net.capacities[x.capacity].most(t) == math.inf for x in op.loads for t in later)
    )
    return next(always, None)
