"""What a plan takes of each shared resource and store, by name and week; 0 for any other."""

from itertools import pairwise

from lotsched_model.plan import Plan
from lotsched_model.preprocess.grouping import totals
from lotsched_model.preprocess.indexed import IndexedProblem


def resource_loads(data: IndexedProblem, plan: Plan) -> dict[tuple[str, int], float]:
    loads = totals(
        ((name, lot.week), per_unit * lot.quantity + per_lot)
        for lot in plan.lots
        for name, (per_unit, per_lot) in data.shared.of_lot(
            data.routings[lot.product, lot.line]
        ).items()
    )
    for path in plan.sequences:
        for name, crew in data.shared.of_changeovers(path.line).items():
            steps = (data.changeover(path.line, *pair) for pair in pairwise(path.families))
            loads[name, path.week] += crew * sum(step.minutes for step in steps)
    return loads


def store_loads(data: IndexedProblem, plan: Plan) -> dict[tuple[str, int], float]:
    return totals(
        ((store, level.week), data.items[level.item].space * level.closing)
        for level in plan.stock
        if (store := data.shared.store_of.get(level.item))
    )
