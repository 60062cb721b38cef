"""Storage and the closing rule. Only stock that the plan inherits may overflow."""

import math

from lotsched_model.formulation.model import Model, Objective, total
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import good_output, least_lot


def add(model: Model) -> None:
    data, closing = model.data, model.variables["closing"]
    # The weeks up to the last in which counts and receipts alone could overfill the store.
    at_risk = {}
    for item in data.items:
        if data.given_by(item, data.last_week):
            weeks = [t for t in data.weeks if data.given_by(item, t) > data.room(item, t)]
            if weeks:
                at_risk[item] = range(weeks[-1] + 1)

    for (item, week), stock in closing.items():
        if week not in at_risk.get(item, ()) and data.room(item, week) < math.inf:
            stock.upper = data.room(item, week)
    shared = {
        item: range(max(weeks[-1] + 1, len(at_risk.get(item, ()))))
        for store, weeks in crowded_weeks(data).items()
        for item in data.shared.kept[store]
    }
    _allow_overflow(model, at_risk | shared)
    _forbid_unwanted_product(model, at_risk)


def crowded_weeks(data: IndexedProblem) -> dict[str, list[int]]:
    """By shared store: those in which counts and receipts alone could overfill it."""
    found = {
        store: [t for t in data.weeks if given_space(data, store, t) > capacity]
        for store, capacity in data.shared.stores.items()
    }
    return {store: weeks for store, weeks in found.items() if weeks}


def given_space(data: IndexedProblem, store: str, week: int) -> float:
    return sum(space * data.given_by(item, week) for item, space in data.shared.kept[store].items())


def _allow_overflow(model: Model, at_risk: dict[str, range]) -> None:
    """Stock is inherited while the plan has added none since the store was last empty."""
    data, closing = model.data, model.variables["closing"]
    indices = [(item, week) for item, weeks in at_risk.items() for week in weeks]
    inherited = model.binaries("inherited", "item week", indices)
    overfilled = model.binaries(
        "overfilled",
        "item week",
        [(i, t) for i, t in indices if any((i, s) in data.held_arrivals for s in range(t + 1))],
    )
    storage, nothing_added = model.rule("storage"), model.rule("nothing_added")
    inherited_since, held_overflow = model.rule("inherited_since"), model.rule("held_overflow")
    for index in indices:
        item, week = index
        room = data.room(item, week)
        excess = max(data.given_by(item, week) - room, 0.0)
        if room < math.inf:
            storage[index] = closing[index] <= room + excess * inherited[index]
        if model.added[index]:
            upper = model.upper_bounds.inflow(item, week)
            nothing_added[index] = total(model.added[index]) <= upper * (1 - inherited[index])
        if week:
            upper = data.given_by(item, week) + sum(
                model.upper_bounds.inflow(item, t) for t in range(week)
            )
            upper = min(upper, max(data.given_by(item, week), data.room(item, week - 1)))
            begins = inherited[index] - inherited[item, week - 1]
            inherited_since[index] = closing[item, week - 1] <= upper * (1 - begins)
        if index in overfilled and excess:
            held_overflow[index] = closing[index] <= room + excess * overfilled[index]
            model.charge(1, overfilled[index], Objective.BENT_RULES)


def _forbid_unwanted_product(model: Model, at_risk: dict[str, range]) -> None:
    """A product of an overflowing ingredient ends with no more than its own lot rules leave."""
    data, closing = model.data, model.variables["closing"]
    no_unwanted_product = model.rule("no_unwanted_product")
    users = dict.fromkeys(
        routing.product
        for item in at_risk
        if data.problem.closing_stock == "free" and _overflows_unheld(model, item)
        for routing in data.users[item]
        # Of these, lot rules do not say how much may be left.
        if not (data.offers_of[routing.product] or data.givers[routing.product])
        and routing.product not in data.byproducts
    )
    unwanted = model.quantities(
        "unwanted", "item", {(p,): closing[p, data.last_week].ub for p in users}
    )
    for product in users:
        left = model.upper_bounds.most_wanted(product) + data.given_by(product, data.last_week)
        last_lot = 0.0
        for routing in data.routings_of[product]:
            smallest = good_output(routing, least_lot(routing) + routing.lot_multiple)
            last_lot = max(last_lot, smallest)
            for week in data.weeks:
                if firm := data.firm_lots.get((product, routing.line, week)):
                    left += firm.quantity + smallest
                elif kept := data.least_kept(product, routing.line, week):
                    left += kept + smallest
                elif routing.line in data.lines_with_bans:
                    left += smallest
        excess = unwanted[product,]
        no_unwanted_product[product] = closing[product, data.last_week] <= left + last_lot + excess
        model.charge(1, excess, Objective.BENT_RULES)


def _overflows_unheld(model: Model, item: str) -> bool:
    """Whether counts and receipts alone could overfill the store, without any held order."""
    data = model.data
    stock = data.opening.get(item, 0.0)
    for week in data.weeks:
        stock += data.receipts.get((item, week), 0.0)
        if stock > data.room(item, week):
            return True
    return False
