"""What the later weeks cannot do for themselves, as targets for the horizon."""

import math
from collections.abc import Iterator

import numpy as np

from lotsched_model.lookahead.rough import Rough
from lotsched_model.mip.program import Vector
from lotsched_model.plan import Target
from lotsched_model.postprocess.decisions import clean
from lotsched_model.tolerances import doubt_in


def targets_of(rough: Rough, x: Vector) -> tuple[Target, ...]:
    """From a rough plan of the horizon and the weeks after it."""
    data = rough.data
    handed = {name: _handed(rough, x, name) for name in data.products}
    is_tight = any(_exceeds(units, rough.level[p][data.last_week]) for p, units in handed.items())
    # Unless stock has a price, no product's buffer may be given up to make time to build ahead.
    guards_buffers = is_tight and not rough.window.is_lean
    targets = [own for item in data.materials for own in _of_material(rough, x, item)]
    # What is ordered of a product for after the horizon is reckoned as a material's is.
    bought = (own for p in data.products if data.offers_of[p] for own in _of_material(rough, x, p))
    targets += (own for own in bought if own.week > data.last_week)
    for product, units in handed.items():
        early = dict(_ripening(rough, x, product))
        for week in data.weeks[:-1]:
            # All but the top piece, which is not worth a lot of its own.
            if guards_buffers and (pieces := data.buffers.get((product, week))):
                early[week] = max(early.get(week, 0.0), pieces[-2].quantity)
        targets += (Target(product, week, clean(early[week])) for week in sorted(early))
        if is_tight and _exceeds(units, data.floor(product, data.last_week)):
            targets.append(Target(product, data.last_week, clean(units)))
    return tuple(targets)


def _handed(rough: Rough, x: Vector, product: str) -> float:
    late = x[rough.late[product][rough.data.last_week]] if product in rough.late else 0.0
    return float(x[rough.handed[product]] - late) + _doomed(rough, x, product)


def _doomed(rough: Rough, x: Vector, item: str) -> float:
    """The closing stock that is too old for the weeks which more is made or ordered for."""
    last = rough.data.last_week
    if item not in rough.data.life.items:
        return 0.0
    since, left = last - rough.data.life.weeks(item), rough.closing(item, x)[last]
    for columns, weeks, rate in rough.inflows[item]:
        is_alive = (weeks > since) & (np.arange(len(weeks)) <= last)
        if _exceeds(rate * x[columns[is_alive]].sum(), 0.0):
            return max(float(left - x[rough.handed[item]]), 0.0)
    return 0.0


def _ripening(rough: Rough, x: Vector, item: str) -> Iterator[tuple[int, float]]:
    """What must wait for several weeks has to be there before the last one."""
    data, last, wait = rough.data, rough.data.last_week, rough.data.wait(item)
    for week in data.weeks[max(last + 1 - wait, 0) : last]:
        later = range(last + 1, min(week + 1 + wait, rough.weeks.stop))
        used = sum(
            data.recipes[user.product, user.line][item] * x[rough.lots[user][t]]
            for user in data.users[item]
            for t in later
        )
        if _exceeds(units := used - sum(data.arriving(item, t) for t in later), 0.0):
            yield week, units


def _of_material(rough: Rough, x: Vector, item: str) -> Iterator[Target]:
    """Stock and orders count together, by the week in which they are needed."""
    data, last = rough.data, rough.data.last_week
    leads = {offer: data.lead(offer) for offer in data.offers_of[item]}
    end = min(last + max(leads.values(), default=0), rough.weeks.stop - 1)
    handed = np.full(rough.weeks.stop, x[rough.handed[item]] + _doomed(rough, x, item))
    for offer, lead in leads.items():
        for week, column in enumerate(rough.orders[offer][: last + 1]):
            if week + lead > last:
                handed[week + lead :] += (1 - offer.defect_rate) * x[column]
    closing, needed = rough.closing(item, x), 0.0
    if not _exceeds(handed[end], rough.level[item][last]):
        return
    for week in range(min(last + 1, end), end + 1):
        spare = max(closing[week] - rough.level[item][week], 0.0) * (week < end)
        needed = max(needed, handed[week] - spare)
        most = handed[week] - closing[week] + data.store(item, week)
        is_limited = week > last and most < math.inf
        if _exceeds(needed, 0.0):
            yield Target(
                item, week, clean(needed), clean(max(most, needed)) if is_limited else None
            )
        if not _exceeds(handed[end], needed):
            return


def _exceeds(units: float, level: float) -> bool:
    return bool(units - level > 100 * doubt_in(units))
