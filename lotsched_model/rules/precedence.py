"""Which figure or row holds, where a plant gives several."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lotsched_model.grouping import grouped, totals
from lotsched_model.records import Ingredient, Offer, Order


class Dated(NamedTuple):
    """An offer's first and last day, counted from the planned Monday, and its number."""

    first: float
    last: float
    number: int


def offer_lead(own: int | None, suppliers: int) -> int:
    """An offer's lead time in weeks."""
    return suppliers if own is None else own


def line_minutes(usual: float, overtime: float, dated: float | None) -> tuple[float, float]:
    """A week's regular and overtime minutes. A week that the calendar closes has neither."""
    return (usual, overtime) if dated is None else (dated, overtime if dated else 0.0)


def rank_of(order: Order, list_price: float) -> tuple[float, float, int]:
    """Scarce supply goes by priority, then to the dearest order, and then to the oldest."""
    price = list_price if order.price is None else order.price
    return order.priority or math.inf, -price, order.week


def pack_of(offer: Offer) -> tuple[object, ...]:
    """Offers that differ in any of these are alternatives. The others follow one another."""
    return offer.supplier, offer.material, offer.unit, offer.min_order, offer.order_multiple


def days_of(row: Offer | Ingredient) -> tuple[float, float]:
    first = -math.inf if row.valid_from is None else 7 * row.valid_from
    return first, math.inf if row.valid_to is None else 7 * row.valid_to + 6


def holder(offers: Sequence[Dated], week: int) -> Dated | None:
    """The one that began last, of those that hold as the week starts: orders are placed then.

    A shorter offer that lies within the week, and within that one, would otherwise never hold.
    """
    monday = 7 * week
    standing = max((x for x in offers if x.first <= monday <= x.last), default=None)
    begun = [x for x in offers if monday < x.first < monday + 7]
    if not standing:
        return min(begun, default=None)
    return max((x for x in begun if x.last < min(monday + 7, standing.last)), default=standing)


def recipes_of(
    rows: Iterable[Ingredient], line: str, week: int
) -> dict[str | None, dict[str, float]]:
    """By name: a product's recipes for a lot, from its rows of the bill of materials.

    A recipe none of whose own rows holds in the week is none: nothing is made from nothing.
    """
    found: dict[str | None, dict[str, float]] = {}
    by_name = grouped((row for row in rows if row.line in (None, line)), lambda row: row.recipe)
    for name, own in by_name.items():
        if held := [x for x in own if days_of(x)[0] <= 7 * week <= days_of(x)[1]]:
            general, special = (
                totals((x.material, x.quantity) for x in held if x.line == on)
                for on in (None, line)
            )
            found[name] = general | special
    if set(by_name) <= {None}:
        return found if by_name else {None: {}}
    common = found.pop(None, {})
    return {name: totals([*common.items(), *own.items()]) for name, own in found.items()}
