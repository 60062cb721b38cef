"""The costs that steer a plan, and are no part of its profit."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from lotsched_model.plan import Plan, SteeringCost
from lotsched_model.postprocess.decisions import clean
from lotsched_model.preprocess.grouping import totals
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.tolerances import reaches


def with_steering(data: IndexedProblem, plan: Plan) -> Plan:
    buffers = [
        piece
        for (_, week), pieces in data.buffers.items()
        if week in data.weeks
        for piece in pieces
    ]
    cover = _cover(plan) if buffers else {}
    thin = totals((b.week, b.cost * max(b.quantity - cover[b.item, b.week], 0.0)) for b in buffers)
    held = sum(
        data.items[item].holding_cost * max(units, 0.0)
        for (item, week), units in beyond_targets(data, plan).items()
        if week > data.last_week
    )
    costs = [
        SteeringCost(0, "changes", clean(sum(_changes(data, plan)))),
        *(SteeringCost(week, "buffers", clean(amount)) for week, amount in sorted(thin.items())),
        SteeringCost(data.last_week, "later_holding", clean(held)),
        SteeringCost(data.last_week, "left_for_later", clean(_left_for_later(data, plan))),
    ]
    steering = tuple(cost for cost in costs if cost.amount)
    return replace(plan, steering=steering, buffers=tuple(buffers), thawed=data.thawed)


def beyond_targets(data: IndexedProblem, plan: Plan) -> dict[tuple[str, int], float]:
    """How far the plan exceeds each of the look-ahead's targets; below 0 where it is behind."""
    if not data.targets:
        return {}
    there, used = _there(data, plan), recipe_use(data, plan)
    return {
        (item, week): there(item, week)
        - sum(used[item, week + 1 + k] for k in range(data.wait(item)))
        - target.quantity
        for (item, week), target in data.targets.items()
    }


def recipe_use(data: IndexedProblem, plan: Plan) -> dict[tuple[str, int], float]:
    """By ingredient and week; 0 for any other."""
    return totals(
        ((ingredient, lot.week), quantity * lot.quantity)
        for lot in plan.lots
        for ingredient, quantity in data.recipes[lot.product, lot.line].items()
    )


def _left_for_later(data: IndexedProblem, plan: Plan) -> float:
    if not data.values:
        return 0.0
    there = _there(data, plan)
    return sum(
        value.cost * max(value.quantity - there(item, data.last_arrival(item)), 0.0)
        for item, values in data.values.items()
        for value in values
    )


def _there(data: IndexedProblem, plan: Plan) -> Callable[[str, int], float]:
    """An item's cover in a week. After the horizon, the plan's own arrivals add to it."""
    cover, last = _cover(plan), data.last_week
    arriving = totals(((x.material, x.arrival_week), x.good_quantity) for x in plan.purchases)
    for index, units in data.held_arrivals.items():
        arriving[index] -= units
    return lambda item, week: (
        cover[item, min(week, last)] + sum(arriving[item, t] for t in range(last + 1, week + 1))
    )


def _cover(plan: Plan) -> dict[tuple[str, int], float]:
    owed = {(sale.product, sale.week): sale.backlog for sale in plan.sales}
    return {(x.item, x.week): x.closing - owed.get((x.item, x.week), 0.0) for x in plan.stock}


def _changes(data: IndexedProblem, plan: Plan) -> Iterator[float]:
    lots = {(lot.product, lot.line): lot.quantity for lot in plan.lots if lot.week == 0}
    for product, line in lots | data.announced:
        if least := data.least_kept(product, line, 0):
            is_change = not reaches(lots.get((product, line), 0.0), least)
        else:
            is_change = (product, line) in lots
        yield data.change_cost(line, 0) * is_change
