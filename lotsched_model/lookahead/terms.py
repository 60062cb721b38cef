"""What a rough model is given, and how it ranks its aims."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum, auto

from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import is_valid
from lotsched_model.problem import Offer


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

    `arriving` is by item and week; of earlier weeks it has what came in then. Without `stock`, they
    start as lot for lot would leave them, and may ask the weeks before for more. If it `is_lean`,
    it keeps nothing in hand that stock values provide for.
    """

    weeks: range
    arriving: Mapping[tuple[str, int], float]
    asked: Mapping[str, float]
    stock: Mapping[str, float] | None = None
    owed: Mapping[str, float] = field(default_factory=dict)
    is_lean: bool = False


def ready_offer(data: IndexedProblem, item: str) -> Offer | None:
    """An offer with no limit on its capacity, if there is one among the item's quickest.

    An item whose store cannot hold its safety stock has none: buying does not settle it.
    Nor has a product, or one that expires or shares a store.
    """
    offers, later = data.offers_of[item], range(len(data.weeks), data.reach)
    if not offers or any(data.floor(item, t) > data.store(item, t) for t in later):
        return None
    if item in data.products or item in data.life.items or item in data.shared.store_of:
        return None
    soonest = min(map(data.lead, offers))
    quickest = (offer for offer in offers if data.lead(offer) == soonest)
    always = (
        o
        for o in quickest
        if all(is_valid(o, t) and data.capacity(o.supplier, t) == math.inf for t in later)
    )
    return next(always, None)
