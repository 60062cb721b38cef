"""Targets: the stock and the orders that the look-ahead needs from the horizon."""

from lotsched_model.formulation.model import Model, Objective, total


def add(model: Model) -> None:
    net, closing = model.net, model.variables["closing"]
    wanted = {index: target.quantity for index, target in net.targets.items()}
    # What is owed as the horizon ends stays so.
    owed = {(item, week): model.owed[item, min(week, net.last_week)] for item, week in wanted}
    behind = model.quantities(
        "behind",
        "item week",
        {i: units + sum(late.ub for late in owed[i]) for i, units in wanted.items()},
    )
    target = model.rule("target")
    for index, units in wanted.items():
        item, week = index
        coming = net.points[item].waiting(week)
        waiting = total(use for t in coming for use in model.used[item, t])
        # Work in progress may serve recipes that no stock waits for.
        behind[index].upper += sum(net.given(item, t) for t in coming)
        surplus = closing[index] - total(owed[index]) - waiting + behind[index] - units
        target[index] = surplus >= 0
        model.charge(1, behind[index], Objective.LOOKAHEAD)
        if week > net.last_week:
            # What arrives before it is needed will have to be held.
            model.steer(net.points[item].holding_cost, surplus)
