"""Lots: setups, least lots, batches, yield and start-up scrap."""

from lotsched_model.formulation.model import Goal, Model
from lotsched_model.preprocess.indexed import least_lot


def add(model: Model) -> None:
    plant, most = model.plant, model.ceilings.lot
    multiples = {i: m for i in most if (m := plant.routing(*i).lot_multiple)}
    lot = model.quantities("lot", "item line week", most)
    setup = model.choices("setup", "item line week", most)
    batches = model.quantities(
        "batches",
        "item line week",
        {i: round(most[i] / m) for i, m in multiples.items()},
        whole=True,
    )
    under_least = model.quantities(
        "under_least",
        "item line week",
        {i: q for i in most if plant.is_held(i[2]) and (q := least_lot(plant.routing(*i)))},
    )

    lot_needs_setup = model.rule("lot_needs_setup")
    min_lot = model.rule("min_lot")
    held_min_lot = model.rule("held_min_lot")
    lot_multiple = model.rule("lot_multiple")
    for index, started in lot.items():
        product, line, week = index
        routing, runs = plant.routing(*index), setup[index]
        lot_needs_setup[index] = started <= most[index] * runs
        if least := model.ceilings.least(routing, week):
            min_lot[index] = started >= least * runs
        if index in under_least:
            held_min_lot[index] = started + under_least[index] >= least_lot(routing) * runs
            model.charge(1 / least_lot(routing), under_least[index], Goal.BENT_RULES)
        if index in batches:
            lot_multiple[index] = started == routing.lot_multiple * batches[index]

        model.charge(routing.unit_cost, started)
        model.charge(routing.setup_cost, runs)
        model.minutes[line, week] += [routing.unit_minutes * started, routing.setup_minutes * runs]
        model.added[product, week].append(routing.yield_rate * started)
        if routing.startup_scrap:
            model.added[product, week].append(-routing.yield_rate * routing.startup_scrap * runs)
        for ingredient, quantity in plant.recipes[product, line].items():
            model.used[ingredient, week].append(quantity * started)
