"""Safety stock: a floor on each week's closing stock less backlog."""

from lotsched_model.formulation.model import Model, Objective, total


def add(model: Model) -> None:
    net, closing = model.net, model.variables["closing"]
    floors = {
        (i, t): floor for i in net.points for t in net.weeks if (floor := net.points[i].floor[t])
    }
    missing = model.quantities(
        "missing",
        "item week",
        {i: floor + sum(late.ub for late in model.owed[i]) for i, floor in floors.items()},
    )
    safety_stock = model.rule("safety_stock")
    for index, short in missing.items():
        cover = closing[index] - total(model.owed[index])
        safety_stock[index] = cover + short >= floors[index]
        model.charge(1, short, Objective.SAFETY_STOCK)
