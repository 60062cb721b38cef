"""What a routing's or an offer's own terms make of a quantity."""

import math

from lotsched_model.problem import Offer, Routing
from lotsched_model.tolerances import ROUNDING, doubt_in


def rounded_up(quantity: float, multiple: float) -> float:
    """The least multiple that covers `quantity`. A multiple of 0 leaves it alone."""
    if not multiple or math.isinf(quantity):
        return quantity
    return math.ceil(quantity / multiple - ROUNDING) * multiple


def rounded_down(quantity: float, multiple: float) -> float:
    """The greatest multiple within `quantity`."""
    return -rounded_up(-quantity, multiple) + 0.0


def good_output(routing: Routing, started: float) -> float:
    """What is left of a lot after start-up scrap and yield."""
    return routing.yield_rate * (started - routing.startup_scrap)


def least_lot(routing: Routing) -> float:
    """The smallest lot that the routing's own rules allow."""
    return rounded_up(max(routing.min_lot, routing.startup_scrap), routing.lot_multiple)


def greatest_lot(routing: Routing) -> float:
    """The largest lot that the routing's own rules allow. A `max_lot` of 0 is no limit."""
    return rounded_down(routing.max_lot or math.inf, routing.lot_multiple)


def is_allowed(routing: Routing, quantity: float) -> bool:
    """Whether a lot of this size keeps the routing's own rules."""
    doubt, multiple = doubt_in(quantity), routing.lot_multiple
    is_whole = not multiple or abs(quantity - multiple * round(quantity / multiple)) <= doubt
    return is_whole and least_lot(routing) - doubt <= quantity <= greatest_lot(routing) + doubt


def landed_price(offer: Offer) -> float:
    """A unit's list price with its expected defect penalty."""
    return offer.price + offer.defect_rate * offer.defect_penalty


def is_valid(offer: Offer, week: int) -> bool:
    """Whether it holds for an order of this week."""
    has_begun = offer.valid_from is None or offer.valid_from <= week
    return has_begun and (offer.valid_to is None or week <= offer.valid_to)
