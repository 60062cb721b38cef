"""Purchases at list price: order costs, suppliers' capacity, least orders, packs and defects."""

from lotsched_model.formulation.model import Model, total
from lotsched_model.postprocess.ledger import buying_costs
from lotsched_model.preprocess.indexed import grouped


def add(model: Model) -> None:
    plant, most = model.plant, model.ceilings.purchase
    offers = {index: plant.offers[index[:2]] for index in most}
    lines_of = grouped(most, lambda index: (index[0], index[2]))
    bought = model.quantities("bought", "supplier item week", most)
    order = model.choices(
        "order", "supplier week", [i for i in lines_of if plant.suppliers[i[0]].order_cost]
    )
    ordered = model.choices(
        "ordered", "supplier item week", [i for i, offer in offers.items() if offer.min_order]
    )
    packs = model.quantities(
        "packs",
        "supplier item week",
        {i: round(most[i] / o.order_multiple) for i, o in offers.items() if o.order_multiple},
        whole=True,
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
        if (switch := ordered.get(index, placed)) is not None:
            purchase_needs_order[index] = quantity <= most[index] * switch
        if index in packs:
            order_multiple[index] = quantity == offer.order_multiple * packs[index]
        model.charge(offer.price + offer.defect_rate * offer.defect_penalty, quantity)
        model.added[material, week + plant.lead(offer)].append((1 - offer.defect_rate) * quantity)

    supplier_capacity = model.rule("supplier_capacity")
    for index, lines in lines_of.items():
        if (capacity := plant.suppliers[index[0]].capacity) is not None:
            volume = total(bought[line] for line in lines)
            opened = 1 if model.ceilings.loose else order.get(index, 1)
            supplier_capacity[index] = volume <= capacity * opened
    for (supplier, _), placed in order.items():
        model.charge(plant.suppliers[supplier].order_cost, placed)

    terms = model.ceilings.terms
    held = terms.purchases(
        {(x.supplier, x.material, x.carrier, 0): x.quantity for x in plant.held_purchases}
    )
    model.charge(1, sum(cost for _, cost in buying_costs(plant, held, terms.trips(held))))
