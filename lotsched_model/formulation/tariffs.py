"""A supplier's order of a week: its cost and its minimum value."""

from lotsched_model.formulation.model import Model, total
from lotsched_model.grouping import grouped
from lotsched_model.network.tariffs import order_lines
from lotsched_model.results.ledger import buying_costs


def add(model: Model) -> None:
    net, ops, upper = model.net, model.net.operations, model.upper_bounds.most
    bought, ordered = model.variables["bought"], model.variables["ordered"]
    counts = (s for s in bought if ops[s[0]].tariff.order_cost or ops[s[0]].tariff.min_value)
    slots_of = grouped(counts, lambda slot: (ops[slot[0]].source, slot[1]))
    order = model.binaries("order", "supplier week", slots_of)

    purchase_needs_order = model.rule("purchase_needs_order")
    line_needs_order, min_order_value = map(model.rule, ("line_needs_order", "min_order_value"))
    for (supplier, week), placed in order.items():
        slots = slots_of[supplier, week]
        for slot in slots:
            if slot in ordered:
                line_needs_order[slot] = ordered[slot] <= placed
            else:
                purchase_needs_order[slot] = bought[slot] <= upper[slot] * placed
        tariff = ops[slots[0][0]].tariff
        if tariff.min_value:
            value = total(ops[slot[0]].tariff.price * bought[slot] for slot in slots)
            min_order_value[supplier, week] = value >= tariff.min_value * placed
        model.charge(tariff.order_cost, placed)
        model.gates[("supplier", supplier), week] = placed

    held = buying_costs(net, order_lines(net, net.held_purchases))
    model.charge(1, sum(cost for _, cost in held))
