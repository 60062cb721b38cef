"""Safety stock: a floor on each week's closing stock less backlog."""

from lotsched_model.formulation.model import Model, Objective, total


def add(model: Model) -> None:
    items, closing = model.data.items, model.variables["closing"]
    guarded = {
        index: floor + sum(late.ub for late in model.owed[index])
        for index in closing
        if (floor := items[index[0]].safety_stock)
    }
    missing = model.quantities("missing", "item week", guarded)
    safety_stock = model.rule("safety_stock")
    for index, short in missing.items():
        cover = closing[index] - total(model.owed[index])
        safety_stock[index] = cover + short >= items[index[0]].safety_stock
        model.charge(1, short, Objective.SAFETY_STOCK)
