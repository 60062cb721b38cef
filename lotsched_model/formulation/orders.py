"""Open orders: late if they must be, never lost, and paid for on delivery."""

from itertools import accumulate

from lotsched_model.formulation.model import Expression, Index, Model, Objective, total
from lotsched_model.formulation.sales import owe
from lotsched_model.grouping import grouped
from lotsched_model.network.network import Network
from lotsched_model.network.types import OrderClass, StockPoint


def add(model: Model) -> None:
    net = model.net
    points = [point for point in net.products.values() if point.orders]
    open_by = {(p.name, t): units for p in points for t in net.weeks if (units := p.due_by(t))}
    late = model.quantities("late", "item week", open_by)
    tiers = {point.name: tiers_of(net, point) for point in points}
    due = {
        (name, place): [sum(x.quantity for x in tier if x.week == t) for t in net.weeks]
        for name, own in tiers.items()
        for place, tier in enumerate(own)
    }
    upper: dict[Index, float] = {
        (name, week, place): units
        for (name, place), weekly in due.items()
        for week, units in enumerate(accumulate(weekly))
        if units and len(tiers[name]) > 1
    }
    parts = model.quantities("late_in_tier", "item week", upper)

    late_once_due, late_by_tier = model.rule("late_once_due"), model.rule("late_by_tier")
    for (name, place), weekly in due.items():
        first = tiers[name][place][0]
        before: Expression = None
        for week in net.weeks[first.week :]:
            index = (name, week, place) if len(tiers[name]) > 1 else (name, week)
            units = parts[index] if index in parts else late[index]
            model.delivered[name, week].append(weekly[week])
            model.charge(first.weight, units, Objective.LATENESS)
            if before is not None:
                late_once_due[index] = units <= before + weekly[week]
            before = units
        model.charge(first.price, before - sum(weekly))
    of_week = grouped(parts, lambda index: index[:2])
    for index, units in late.items():
        owe(model, index[0], index[1], units)
        if index in of_week:
            late_by_tier[index] = total(parts[own] for own in of_week[index]) == units


def tiers_of(net: Network, point: StockPoint) -> list[list[OrderClass]]:
    """The horizon's orders of each priority and price, oldest first."""
    within = (orders for orders in point.orders if orders.week in net.weeks)
    return list(grouped(within, lambda orders: (orders.level, orders.price)).values())
