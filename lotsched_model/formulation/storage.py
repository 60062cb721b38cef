"""Storage and the closing rule. Only stock that the plan inherits may overflow."""

import math

from lotsched_model.formulation.model import Goal, Model, total
from lotsched_model.preprocess.indexed import good_output, least_lot


def add(model: Model) -> None:
    plant, closing = model.plant, model.variables["closing"]
    # The weeks up to the last in which counts and receipts alone could overfill the store.
    at_risk = {}
    for item in plant.items:
        if plant.given_by(item, plant.last_week):
            weeks = [t for t in plant.weeks if plant.given_by(item, t) > plant.room(item, t)]
            if weeks:
                at_risk[item] = range(weeks[-1] + 1)

    for (item, week), stock in closing.items():
        if week not in at_risk.get(item, ()) and plant.room(item, week) < math.inf:
            stock.upper = plant.room(item, week)
    _allow_overflow(model, at_risk)
    _forbid_unwanted_product(model, at_risk)


def _allow_overflow(model: Model, at_risk: dict[str, range]) -> None:
    """Stock is inherited while the plan has added none since the store was last empty."""
    plant, closing = model.plant, model.variables["closing"]
    indices = [(item, week) for item, weeks in at_risk.items() for week in weeks]
    inherited = model.choices("inherited", "item week", indices)
    overfilled = model.choices(
        "overfilled",
        "item week",
        [(i, t) for i, t in indices if any((i, s) in plant.held_arrivals for s in range(t + 1))],
    )
    storage, nothing_added = model.rule("storage"), model.rule("nothing_added")
    inherited_since, held_overflow = model.rule("inherited_since"), model.rule("held_overflow")
    for index in indices:
        item, week = index
        room = plant.room(item, week)
        excess = max(plant.given_by(item, week) - room, 0.0)
        if room < math.inf:
            storage[index] = closing[index] <= room + excess * inherited[index]
        if model.added[index]:
            most = model.ceilings.inflow(item, week)
            nothing_added[index] = total(model.added[index]) <= most * (1 - inherited[index])
        if week:
            most = plant.given_by(item, week) + sum(
                model.ceilings.inflow(item, t) for t in range(week)
            )
            most = min(most, max(plant.given_by(item, week), plant.room(item, week - 1)))
            begins = inherited[index] - inherited[item, week - 1]
            inherited_since[index] = closing[item, week - 1] <= most * (1 - begins)
        if index in overfilled and excess:
            held_overflow[index] = closing[index] <= room + excess * overfilled[index]
            model.charge(1, overfilled[index], Goal.BENT_RULES)


def _forbid_unwanted_product(model: Model, at_risk: dict[str, range]) -> None:
    """A product of an overflowing ingredient ends with no more than its own lot rules leave."""
    plant, closing = model.plant, model.variables["closing"]
    no_unwanted_product = model.rule("no_unwanted_product")
    users = dict.fromkeys(
        routing.product
        for item in at_risk
        if plant.problem.closing_stock == "free" and _overflows_unheld(model, item)
        for routing in plant.users[item]
    )
    unwanted = model.quantities(
        "unwanted", "item", {(p,): closing[p, plant.last_week].ub for p in users}
    )
    for product in users:
        left = plant.products[product].safety_stock + plant.given_by(product, plant.last_week)
        last_lot = 0.0
        for routing in plant.routings_of[product]:
            smallest = good_output(routing, least_lot(routing) + routing.lot_multiple)
            last_lot = max(last_lot, smallest)
            for week in plant.weeks:
                if firm := plant.firm_lots.get((product, routing.line, week)):
                    left += firm.quantity + smallest
                elif plant.has_ban(routing.line):
                    left += smallest
        excess = unwanted[product,]
        no_unwanted_product[product] = closing[product, plant.last_week] <= left + last_lot + excess
        model.charge(1, excess, Goal.BENT_RULES)


def _overflows_unheld(model: Model, item: str) -> bool:
    """Whether counts and receipts alone could overfill the store, without any held order."""
    plant = model.plant
    stock = plant.opening.get(item, 0.0)
    for week in plant.weeks:
        stock += plant.receipts.get((item, week), 0.0)
        if stock > plant.room(item, week):
            return True
    return False
