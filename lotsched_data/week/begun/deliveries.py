"""The week's own orders against a list of receipts that may have been exported since.

Such a list may have gained the orders that were placed, and lost the deliveries that have come.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from lotsched_data.week.pieces import Piece, listed
from lotsched_model.grouping import totals
from lotsched_model.plan import Purchase
from lotsched_model.problem import Receipt
from lotsched_model.results.decisions import clean
from lotsched_model.tolerances import doubt_in


@dataclass(frozen=True)
class Deliveries:
    """Each delivery is once in `receipts` or `placed`."""

    receipts: list[Piece]
    placed: tuple[Purchase, ...]
    notes: list[str]


def reconciled(
    rows: list[Piece], before: tuple[Receipt, ...], placed: tuple[Purchase, ...], weeks: int
) -> Deliveries:
    """`before` are the receipts that the earlier plan had, within so many `weeks`."""
    new = totals(((x.name, x.week), x.quantity) for x in rows if x.week < weeks)
    still_listed = {name for name, week in new if not week}
    for receipt in before:
        new[receipt.material, receipt.week] -= receipt.quantity
    claimed: dict[tuple[str, int], float] = {}

    def claim(order: Purchase, week: int) -> Purchase | None:
        key = order.material, week
        if (units := min(new.get(key, 0.0), order.good_quantity)) <= doubt_in(order.quantity):
            return None
        new[key], claimed[key] = new[key] - units, claimed.get(key, 0.0) + units
        return replace(order, arrival_week=week, good_quantity=clean(units))

    found = [claim(order, order.arrival_week) for order in placed]
    gone = dict(_not_slipped(new, weeks))
    for place, order in enumerate(placed):
        later = (claim(order, week) for week in range(order.arrival_week + 1, weeks))
        found[place] = found[place] or next(filter(None, later), None)
    arrived = [Piece("receipt", x, units) for x, units in gone.items() if x not in still_listed]
    unlisted = [
        Piece("receipt", order.material, order.good_quantity)
        for order, own in zip(placed, found, strict=True)
        if not own and order.arrival_week
    ]
    notes = [
        f"{text}: {listed(pieces)}. {remedy}"
        for pieces, text, remedy in (
            (arrived, _ARRIVED, "If one will not come, list it with its new week, or with 0"),
            (unlisted, _UNLISTED, "If one will come later, list it with that week"),
        )
        if pieces
    ]
    orders = tuple(own or order for order, own in zip(placed, found, strict=True))
    return Deliveries([*_unclaimed(rows, claimed), *arrived], orders, notes)


_ARRIVED = "no longer lists what was due this week, so that is taken to have come"
_UNLISTED = "does not list these orders of this week's plan, which are taken as placed"


def _not_slipped(new: dict[tuple[str, int], float], weeks: int) -> Iterator[tuple[str, float]]:
    """What this week has lost, and later ones have not gained. Uses up those gains."""
    for (name, week), change in sorted(new.items()):
        lost = -change
        for later in ((name, t) for t in range(week + 1, weeks) if lost > 0):
            if (units := min(new.get(later, 0.0), lost)) > 0:
                new[later], lost = new[later] - units, lost - units
        if not week and lost > doubt_in(change):
            yield name, clean(lost)


def _unclaimed(rows: list[Piece], claimed: dict[tuple[str, int], float]) -> list[Piece]:
    """A new row is more likely near the end."""
    left = []
    for row in reversed(rows):
        units = min(claimed.get((row.name, row.week), 0.0), row.quantity)
        claimed[row.name, row.week] = claimed.get((row.name, row.week), 0.0) - units
        if not units or row.quantity - units > doubt_in(units):
            left.append(replace(row, quantity=clean(row.quantity - units)) if units else row)
    return left[::-1]
