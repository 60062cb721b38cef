"""Storage and the closing rule. Only stock that the plan inherits may overflow."""

import math

from lotsched_model.formulation.model import Model, Objective, total
from lotsched_model.network.network import Network
from lotsched_model.network.requirements import only_makes


def add(model: Model) -> None:
    net, closing = model.net, model.variables["closing"]
    # The weeks up to the last in which counts and receipts alone could overfill the store.
    at_risk = {}
    for item in net.points:
        if net.given_by(item, net.last_week):
            weeks = [t for t in net.weeks if net.given_by(item, t) > net.room(item, t)]
            if weeks:
                at_risk[item] = range(weeks[-1] + 1)

    for (item, week), stock in closing.items():
        if week not in at_risk.get(item, ()) and net.room(item, week) < math.inf:
            stock.upper = net.room(item, week)
    shared = {
        point.name: range(max(weeks[-1] + 1, len(at_risk.get(point.name, ()))))
        for store, weeks in crowded_weeks(net).items()
        for point in net.stores[store]
    }
    _allow_overflow(model, at_risk | shared)
    _forbid_unwanted_product(model, at_risk)


def crowded_weeks(net: Network) -> dict[str, list[int]]:
    """By shared store: those in which counts and receipts alone could overfill it."""
    found = {
        store: [t for t in net.weeks if given_space(net, store, t) > capacity.most(t)]
        for store in net.stores
        for capacity in [net.capacities["store", store]]
    }
    return {store: weeks for store, weeks in found.items() if weeks}


def given_space(net: Network, store: str, week: int) -> float:
    return sum(point.space * net.given_by(point.name, week) for point in net.stores[store])


def _allow_overflow(model: Model, at_risk: dict[str, range]) -> None:
    """Stock is inherited while the plan has added none since the store was last empty."""
    net, closing = model.net, model.variables["closing"]
    indices = [(item, week) for item, weeks in at_risk.items() for week in weeks]
    inherited = model.binaries("inherited", "item week", indices)
    overfilled = model.binaries(
        "overfilled",
        "item week",
        [(i, t) for i, t in indices if net.given_by(i, t) > _free(net).given_by(i, t)],
    )
    storage, nothing_added = model.rule("storage"), model.rule("nothing_added")
    inherited_since, held_overflow = model.rule("inherited_since"), model.rule("held_overflow")
    for index in indices:
        item, week = index
        room = net.room(item, week)
        excess = max(net.given_by(item, week) - room, 0.0)
        if room < math.inf:
            storage[index] = closing[index] <= room + excess * inherited[index]
        if model.added[index]:
            upper = model.upper_bounds.inflow(item, week)
            nothing_added[index] = total(model.added[index]) <= upper * (1 - inherited[index])
        if week:
            upper = net.given_by(item, week) + sum(
                model.upper_bounds.inflow(item, t) for t in range(week)
            )
            upper = min(upper, max(net.given_by(item, week), net.room(item, week - 1)))
            begins = inherited[index] - inherited[item, week - 1]
            inherited_since[index] = closing[item, week - 1] <= upper * (1 - begins)
        if index in overfilled and excess:
            held_overflow[index] = closing[index] <= room + excess * overfilled[index]
            model.charge(1, overfilled[index], Objective.BENT_RULES)


def _forbid_unwanted_product(model: Model, at_risk: dict[str, range]) -> None:
    """A product of an overflowing ingredient ends with no more than its own lot rules leave."""
    net, closing = model.net, model.variables["closing"]
    no_unwanted_product = model.rule("no_unwanted_product")
    users = dict.fromkeys(
        op.output
        for item in at_risk
        if net.problem.closing_stock == "free"
        # Not for the sake of a held order.
        and any(_free(net).given_by(item, t) > net.room(item, t) for t in net.weeks)
        for op in net.users[item]
        # Of these, lot rules do not say how much may be left.
        if only_makes(net, op.output) and not op.byproducts
    )
    unwanted = model.quantities(
        "unwanted", "item", {(p,): closing[p, net.last_week].ub for p in users}
    )
    for product in users:
        left = model.upper_bounds.most_wanted(product) + net.given_by(product, net.last_week)
        last_lot = 0.0
        for op in net.makes_of[product]:
            smallest = op.good(op.minimum + op.multiple)
            last_lot = max(last_lot, smallest)
            for week in net.weeks:
                if (forced := model.upper_bounds.forced(op, week)) or net.lines[op.source].has_ban:
                    left += forced + smallest
        excess = unwanted[product,]
        no_unwanted_product[product] = closing[product, net.last_week] <= left + last_lot + excess
        model.charge(1, excess, Objective.BENT_RULES)


def _free(net: Network) -> Network:
    return net.free or net
