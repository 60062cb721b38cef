"""Customers' orders as classes, and what each weighs when it is late."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise

from lotsched_model.grouping import grouped, totals
from lotsched_model.network.types import Operation, OrderClass
from lotsched_model.problem import Problem
from lotsched_model.rules.precedence import rank_of

# A priority's weakest order outweighs the next one's strongest so many times, by unit and by
# minute. But the solver's tolerances allow only so wide a range of weights.
MARGIN, WIDEST = 10.0, 1e6

# A product, a priority and a price.
Tier = tuple[str, float, float]


def order_classes(
    problem: Problem, operations: Iterable[Operation]
) -> Mapping[str, list[OrderClass]]:
    """By product, with those that go first coming first."""
    prices = {product.name: product.price for product in problem.products}
    units = totals(
        ((x.product, priority, minus_price, max(week, 0)), x.quantity)
        for x in problem.orders
        if x.quantity
        for priority, minus_price, week in [rank_of(x, prices[x.product])]
    )
    weights = _weights({(name, priority, -price) for name, priority, price, _ in units}, operations)
    levels = {priority: k for k, priority in enumerate(sorted({key[1] for key in units}))}
    classes: dict[str, list[OrderClass]] = {name: [] for name in prices}
    for (name, priority, minus_price, week), quantity in sorted(units.items()):
        weight = weights[name, priority, -minus_price]
        classes[name].append(OrderClass(week, -minus_price, quantity, levels[priority], weight))
    return classes


def _weights(tiers: set[Tier], operations: Iterable[Operation]) -> dict[Tier, float]:
    """Its price, times a factor for its priority."""
    free = min([1.0, *(price / 2 for *_, price in tiers if price)])
    logs = {tier: math.log(tier[2] or free) for tier in tiers}
    by_priority = grouped(tiers, lambda tier: tier[1])
    if len(by_priority) < 2:
        return {tier: tier[2] or free for tier in tiers}
    paces: dict[str, float] = {}
    for op in (op for op in operations if op.is_make and op.loads[0].per_unit):
        paces[op.output] = min(math.log(op.loads[0].per_unit), paces.get(op.output, math.inf))

    def a_minute(own: list[Tier]) -> list[float]:
        return [logs[tier] - paces[tier[0]] for tier in own if tier[0] in paces]

    for lower, higher in pairwise(by_priority[key] for key in sorted(by_priority, reverse=True)):
        step = math.log(MARGIN) + max(
            max(logs[tier] for tier in lower) - min(logs[tier] for tier in higher),
            max(a_minute(lower), default=-math.inf) - min(a_minute(higher), default=math.inf),
        )
        logs |= {tier: logs[tier] + step for tier in higher}
    least = min(logs.values())
    squeeze = min(math.log(WIDEST) / (max(logs.values()) - least), 1.0)
    return {tier: math.exp(least + squeeze * (log - least)) for tier, log in logs.items()}
