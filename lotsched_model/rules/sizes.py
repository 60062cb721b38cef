"""The sizes of lot and order that a routing or an offer allows."""

import math

from lotsched_model.records import Offer, Routing
from lotsched_model.tolerances import ROUNDING


def rounded_up(quantity: float, multiple: float) -> float:
    """The least multiple that covers `quantity`. A multiple of 0 leaves it alone."""
    if not multiple or math.isinf(quantity):
        return quantity
    return math.ceil(quantity / multiple - ROUNDING) * multiple


def rounded_down(quantity: float, multiple: float) -> float:
    """The greatest multiple within `quantity`."""
    if not multiple or math.isinf(quantity):
        return quantity + 0.0
    return math.floor(quantity / multiple + ROUNDING) * multiple + 0.0


def smallest_lot(routing: Routing, at_least: float = 0.0) -> float:
    """Of those that start anything."""
    least = max(routing.min_lot, routing.startup_scrap, routing.lot_multiple, at_least)
    return rounded_up(least, routing.lot_multiple)


def exceeds_max_lot(routing: Routing, at_least: float = 0.0) -> bool:
    """Whether no lot of so much is allowed. A `max_lot` of 0 is no limit."""
    return smallest_lot(routing, at_least) > (routing.max_lot or math.inf) * (1 + ROUNDING)


def is_below_or_between(routing: Routing, quantity: float) -> bool:
    """Whether a lot of just this size is too small, or no whole number of batches."""
    return smallest_lot(routing, quantity) > quantity * (1 + ROUNDING)


def smallest_order(offer: Offer) -> float:
    return rounded_up(max(offer.min_order, offer.order_multiple), offer.order_multiple)
