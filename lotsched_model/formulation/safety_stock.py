"""Safety stock: a floor on each week's closing stock less backlog."""

import math

from lotsched_model.formulation.model import Goal, Model, total


def add(model: Model) -> None:
    items, closing = model.plant.items, model.variables["closing"]
    guarded = {index: math.inf for index in closing if items[index[0]].safety_stock > 0}
    missing = model.quantities("missing", "item week", guarded)
    safety_stock = model.rule("safety_stock")
    for index, short in missing.items():
        cover = closing[index] - total(model.owed[index])
        safety_stock[index] = cover + short >= items[index[0]].safety_stock
        model.charge(1, short, Goal.SAFETY_STOCK)
