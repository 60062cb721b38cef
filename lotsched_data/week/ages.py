"""When each piece of stock expires: from a count's dates, or else from what last week left."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from lotsched_model.plan import Plan
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.shelf_life import FOREVER
from lotsched_model.problem import Problem

if TYPE_CHECKING:
    from lotsched_data.week.handover import Piece

# The last usable week, or `None`; and so many units.
Cohort = tuple[int | None, float]
_DUST, _ROUNDED = 1e-9, 1e-5


def cohorts_left(problem: Problem, plan: Plan) -> dict[str, list[Cohort]]:
    """By item that expires: all that may outlast week 0, newest first, in next week's count."""
    data = IndexedProblem(problem)
    came = dict.fromkeys(data.life.items, 0.0)
    entries = [(x.material, x.good_quantity) for x in plan.purchases if x.arrival_week == 0]
    for lot in (lot for lot in plan.lots if lot.week == 0):
        given_off = data.byproducts.get(lot.product, {}).items()
        entries += [
            (lot.product, lot.good_quantity),
            *((i, q * lot.quantity) for i, q in given_off),
        ]
    for item, units in (entry for entry in entries if entry[0] in came):
        came[item] += units
    left = {}
    for item, units in came.items():
        own = [(data.life.weeks(item), units + data.given(item, 0))]
        own += [(data.life.last_week(count), count.quantity) for count in data.counts[item]]
        lasting = sorted((cohort for cohort in own if cohort[0] > 0), reverse=True)
        left[item] = [(None if last == FOREVER else last - 1, units) for last, units in lasting]
    return left


def dated(pieces: Iterable["Piece"], cohorts: list[Cohort]) -> Iterator["Piece"]:
    """One item's pieces, youngest first, as the newest of these cohorts. Any more are as new."""
    cohorts = [cohort for cohort in cohorts if cohort[1] > 0]
    for piece in pieces:
        units = piece.quantity
        while cohorts and units > _DUST:
            (expires, there), taken = cohorts[0], min(units, cohorts[0][1])
            cohorts[:1] = [(expires, there - taken)] * (there - taken > _DUST)
            # Dust goes with the last of them.
            taken = units if units - taken < _ROUNDED else taken
            yield replace(piece, quantity=round(taken, 9), expires=expires)
            units -= taken
        if units > _DUST or not piece.quantity:
            yield replace(piece, quantity=round(units, 9))
