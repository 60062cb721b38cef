"""Purchases at list price: order costs, suppliers' capacity, least orders, packs and defects."""

import math

from lotsched_model.formulation.model import Model, total
from lotsched_model.postprocess.ledger import buying_costs
from lotsched_model.preprocess.grouping import grouped
from lotsched_model.preprocess.sizes import landed_price
from lotsched_model.preprocess.terms import order_lines
from lotsched_model.problem import Supplier


def add(model: Model) -> None:
    data, upper = model.data, model.upper_bounds.purchase
    offers = {index: data.offer(*index) for index in upper}
    lines_of = grouped(upper, lambda index: (index[0], index[2]))
    bought = model.quantities("bought", "supplier item week", upper)
    order = model.binaries(
        "order", "supplier week", [i for i in lines_of if _counts(data.suppliers[i[0]])]
    )
    ordered = model.binaries(
        "ordered", "supplier item week", [i for i, offer in offers.items() if offer.min_order]
    )
    packs = model.quantities(
        "packs",
        "supplier item week",
        {i: round(upper[i] / o.order_multiple) for i, o in offers.items() if o.order_multiple},
        integer=True,
    )

    purchase_needs_order = model.rule("purchase_needs_order")
    line_needs_order = model.rule("line_needs_order")
    min_order = model.rule("min_order")
    order_multiple = model.rule("order_multiple")
    for index, quantity in bought.items():
        supplier, material, week = index
        offer, placed = offers[index], order.get((supplier, week))
        if index in ordered:
            min_order[index] = quantity >= offer.min_order * ordered[index]
            if placed is not None:
                line_needs_order[index] = ordered[index] <= placed
        if (binary := ordered.get(index, placed)) is not None:
            purchase_needs_order[index] = quantity <= upper[index] * binary
        if index in packs:
            order_multiple[index] = quantity == offer.order_multiple * packs[index]
        model.charge(landed_price(offer), quantity)
        model.added[material, week + data.lead(offer)].append((1 - offer.defect_rate) * quantity)

    supplier_capacity = model.rule("supplier_capacity")
    min_order_value = model.rule("min_order_value")
    for index, lines in lines_of.items():
        if (capacity := data.capacity(*index)) < math.inf:
            volume = total(bought[line] for line in lines)
            opened = 1 if model.upper_bounds.loose else order.get(index, 1)
            supplier_capacity[index] = volume <= capacity * opened
        if least := data.suppliers[index[0]].min_order_value:
            value = total(offers[line].price * bought[line] for line in lines)
            min_order_value[index] = value >= least * order[index]
    for (supplier, _), placed in order.items():
        model.charge(data.suppliers[supplier].order_cost, placed)

    terms = model.upper_bounds.terms
    held = terms.purchases(order_lines(data.held_purchases))
    model.charge(1, sum(cost for _, cost in buying_costs(data, held, terms.trips(held))))


def _counts(supplier: Supplier) -> bool:
    """Whether it matters that a week has any order at all."""
    return bool(supplier.order_cost or supplier.min_order_value)
