"""Shelf life: a week closes with fresh units only, and the oldest go out first."""

from collections.abc import Iterator

from lotsched_model.formulation.model import Expression, Index, Model, total
from lotsched_model.grouping import grouped


def add(model: Model) -> None:
    closing, expired = model.variables["closing"], model.variables["expired"]
    # By item and week, and by any cutoff too: the fresh units, and the most that these can be.
    fresh = dict(limit for index in expired for limit in _limits(model, *index))
    # A week that can have none needs no binary: it closes empty.
    chosen = [index for index in fresh if fresh[index[:2]][1]]
    spoils = model.binaries("spoils", "item week", chosen)
    only_fresh, oldest_first = model.rule("only_fresh"), model.rule("oldest_first")
    for index, (units, most) in fresh.items():
        taken_of_fresh = units - closing[index[:2]]
        only_fresh[index] = taken_of_fresh >= 0
        # Without these, old units would be left to expire, to save their holding or their room.
        if index in spoils:
            oldest_first[index] = taken_of_fresh <= most * (1 - spoils[index])
    waste_needs_spoiling = model.rule("waste_needs_spoiling")
    for index, own in grouped(spoils, lambda index: index[:2]).items():
        waste = expired[index]
        waste_needs_spoiling[index] = waste <= waste.ub * total(spoils[each] for each in own)


def _limits(model: Model, item: str, week: int) -> Iterator[tuple[Index, tuple[Expression, float]]]:
    point, closing = model.net.points[item], model.variables["closing"]
    for since in (-1, *point.cutoffs(week)):
        weeks, given = point.fresh_weeks(week, since), point.lasting(week, since)
        units = given + total(x for t in weeks for x in model.added[item, t])
        most = given + sum(model.upper_bounds.inflow(item, t) for t in weeks)
        if since < 0:
            yield (item, week), (units, most)
        else:
            before = closing[item, since - 1]
            yield (item, week, since), (units + before, most + before.ub)
