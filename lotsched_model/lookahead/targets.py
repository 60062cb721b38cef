"""What the later weeks cannot do for themselves, as targets for the horizon."""

import math
from collections.abc import Iterator

import numpy as np

from lotsched_model.lookahead.outlets import doomed
from lotsched_model.lookahead.rough import Rough
from lotsched_model.mip.program import Vector
from lotsched_model.plan import Target
from lotsched_model.results.decisions import clean
from lotsched_model.tolerances import doubt_in


def targets_of(rough: Rough, x: Vector) -> tuple[Target, ...]:
    """From a rough plan of the horizon and the weeks after it."""
    net = rough.net
    handed = {name: _handed(rough, x, name) for name in net.products}
    is_tight = any(_exceeds(units, rough.level[p][net.last_week]) for p, units in handed.items())
    # Unless stock has a price, no product's buffer may be given up to make time to build ahead.
    guards_buffers = is_tight and not rough.is_lean
    materials = (item for item in net.points if item not in net.products)
    targets = [own for item in materials for own in _of_material(rough, x, item)]
    # What is ordered of a product for after the horizon is reckoned as a material's is.
    bought = (own for p in net.products if net.buys_of[p] for own in _of_material(rough, x, p))
    targets += (own for own in bought if own.week > net.last_week)
    for product, units in handed.items():
        early = dict(_maturing(rough, x, product))
        for week in net.weeks[:-1]:
            # All but the top piece, which is not worth a lot of its own.
            if guards_buffers and (pieces := net.buffers.get((product, week))):
                early[week] = max(early.get(week, 0.0), pieces[-2].quantity)
        targets += (Target(product, week, clean(early[week])) for week in sorted(early))
        if is_tight and _exceeds(units, net.points[product].floor[net.last_week]):
            targets.append(Target(product, net.last_week, clean(units)))
    return tuple(targets)


def _handed(rough: Rough, x: Vector, product: str) -> float:
    late = sum(x[own[rough.net.last_week]] for own in rough.late.get(product, ()))
    return float(x[rough.handed[product]] - late) + _expiring(rough, x, product)


def _expiring(rough: Rough, x: Vector, item: str) -> float:
    """The closing stock that is too old for the weeks which more is made or ordered for."""
    last = rough.net.last_week
    if item not in rough.net.perishables:
        return 0.0
    since = last - rough.net.points[item].shelf
    for columns, weeks, rate in rough.inflows[item]:
        is_alive = (weeks > since) & (np.arange(len(weeks)) <= last)
        if _exceeds(rate * x[columns[is_alive]].sum(), 0.0):
            return doomed(rough.net, rough.allowances.needs, item)
    return 0.0


def _maturing(rough: Rough, x: Vector, item: str) -> Iterator[tuple[int, float]]:
    """What must wait for several weeks has to be there before the last one."""
    net, last, wait = rough.net, rough.net.last_week, rough.net.points[item].wait
    for week in net.weeks[max(last + 1 - wait, 0) : last]:
        later = range(last + 1, min(week + 1 + wait, rough.weeks.stop))
        used = sum(
            user.inputs[item] * x[rough.runs[user][t]] for user in net.users[item] for t in later
        )
        if _exceeds(units := used - sum(net.points[item].arriving[t] for t in later), 0.0):
            yield week, units


def _of_material(rough: Rough, x: Vector, item: str) -> Iterator[Target]:
    """Stock and orders count together, by the week in which they are needed."""
    net, last = rough.net, rough.net.last_week
    end = min(last + max((op.lead for op in net.buys_of[item]), default=0), rough.weeks.stop - 1)
    handed = np.full(rough.weeks.stop, x[rough.handed[item]] + _expiring(rough, x, item))
    for op in net.buys_of[item]:
        for week, column in enumerate(rough.runs[op][: last + 1]):
            if week + op.lead > last:
                handed[week + op.lead :] += op.yield_rate * x[column]
    closing, needed = rough.closing(item, x), 0.0
    is_awaited = _exceeds(handed[end], handed[last])
    if not is_awaited and not _exceeds(handed[end], rough.level[item][last]):
        return
    for week in range(min(last + 1, end), end + 1):
        spare = max(closing[week] - rough.level[item][week], 0.0) * (week < end)
        needed = max(needed, handed[week] - spare)
        most = handed[week] - closing[week] + net.room_alone(item, week)
        is_limited = week > last and most < math.inf
        if _exceeds(needed, 0.0):
            yield Target(
                item, week, clean(needed), clean(max(most, needed)) if is_limited else None
            )
        if not _exceeds(handed[end], needed):
            return


def _exceeds(units: float, level: float) -> bool:
    return bool(units - level > 100 * doubt_in(units))
