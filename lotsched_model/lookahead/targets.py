"""What the later weeks cannot do for themselves, as targets for the horizon."""

import math
from collections.abc import Iterator

import numpy as np

from lotsched_model.lookahead.allowances import Allowances
from lotsched_model.lookahead.rough import Rough, Start
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.program import Vector
from lotsched_model.plan import Target
from lotsched_model.postprocess.decisions import clean
from lotsched_model.preprocess.indexed import IndexedProblem, totals
from lotsched_model.tolerances import doubt_in


def targets_of(
    data: IndexedProblem, allowances: Allowances, deadline: Deadline
) -> tuple[Target, ...] | None:
    """From one rough plan of the horizon and the weeks after it. `None` if time runs out."""
    arriving = totals([*data.receipts.items(), *data.held_arrivals.items()])
    rough = Rough(data, allowances, Start(0, data.opening, data.owed, arriving))
    if (x := rough.solve(deadline)) is None:
        return None
    return tuple(
        target
        for item in data.items
        for target in (_of_product if item in data.products else _of_material)(rough, x, item)
    )


def _of_product(rough: Rough, x: Vector, item: str) -> Iterator[Target]:
    data, last, wait = rough.data, rough.data.last_week, rough.data.wait(item)
    # What must ripen for several weeks has to be there before the last one.
    for week in data.weeks[max(last + 1 - wait, 0) : last]:
        later = range(last + 1, min(week + 1 + wait, data.reach))
        used = sum(
            data.recipes[user.product, user.line][item] * x[rough.lots[user][t]]
            for user in data.users[item]
            for t in later
        )
        if _exceeds(units := used - sum(data.arriving(item, t) for t in later), 0.0):
            yield Target(item, week, clean(units))
    late = x[rough.late[item][last]] if item in rough.late else 0.0
    if _exceeds(units := x[rough.handed[item]] - late, rough.level[item][last]):
        yield Target(item, last, clean(units))


def _of_material(rough: Rough, x: Vector, item: str) -> Iterator[Target]:
    """Stock and orders count together, by the week in which they are needed."""
    data, last = rough.data, rough.data.last_week
    leads = {offer: data.lead(offer) for offer in data.offers_of[item]}
    end = min(last + max(leads.values(), default=0), data.reach - 1)
    handed = np.full(data.reach, x[rough.handed[item]])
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
