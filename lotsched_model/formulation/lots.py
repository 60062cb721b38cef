"""Lots: setups, least and greatest lots, batches, yield, start-up scrap and by-products."""

from lotsched_model.formulation.model import Model, Objective
from lotsched_model.preprocess.sizes import least_lot


def add(model: Model) -> None:
    data, upper = model.data, model.upper_bounds.lot
    multiples = {i: m for i in upper if (m := data.routing(*i).lot_multiple)}
    lot = model.quantities("lot", "item line week", upper)
    setup = model.binaries("setup", "item line week", upper)
    batches = model.quantities(
        "batches",
        "item line week",
        {i: round(upper[i] / m) for i, m in multiples.items()},
        integer=True,
    )
    under_least = model.quantities(
        "under_least",
        "item line week",
        {i: q for i in upper if data.is_held(i[2]) and (q := least_lot(data.routing(*i)))},
    )

    lot_needs_setup = model.rule("lot_needs_setup")
    min_lot = model.rule("min_lot")
    held_min_lot = model.rule("held_min_lot")
    max_lot = model.rule("max_lot")
    lot_multiple = model.rule("lot_multiple")
    for index, started in lot.items():
        product, line, week = index
        routing, runs = data.routing(*index), setup[index]
        lot_needs_setup[index] = started <= upper[index] * runs
        if least := model.upper_bounds.least(routing, week):
            min_lot[index] = started >= least * runs
        if index in under_least:
            held_min_lot[index] = started + under_least[index] >= least_lot(routing) * runs
            model.charge(1 / least_lot(routing), under_least[index], Objective.BENT_RULES)
        if routing.max_lot:
            max_lot[index] = started <= routing.max_lot
        if index in batches:
            lot_multiple[index] = started == routing.lot_multiple * batches[index]

        model.charge(routing.unit_cost, started)
        model.charge(routing.setup_cost, runs)
        model.minutes[line, week] += [routing.unit_minutes * started, routing.setup_minutes * runs]
        model.added[product, week].append(routing.yield_rate * started)
        if routing.startup_scrap:
            model.added[product, week].append(-routing.yield_rate * routing.startup_scrap * runs)
        for ingredient, quantity in data.recipes[product, line].items():
            model.used[ingredient, week].append(quantity * started)
        for item, quantity in data.byproducts.get(product, {}).items():
            model.added[item, week].append(quantity * started)
