"""Sales: accepted demand, backlog under the service level, and what was owed at the start."""

from lotsched_model.formulation.model import Expression, Model, Objective


def add(model: Model) -> None:
    net = model.net
    points = net.products
    upper = {(p, t): most for p in points for t in net.weeks if (most := points[p].max_demand[t])}
    least = {(p, t): points[p].min_demand[t] for p, t in upper}
    shares = {(p, t): share for p, t in upper if (share := points[p].late_share[t])}
    accepted = model.quantities("accepted", "item week", upper)
    unmet = model.quantities("unmet", "item week", {i: q for i, q in least.items() if q > 0})
    backlog = model.quantities("backlog", "item week", {i: shares[i] * upper[i] for i in shares})
    debts = {(p, t): point.owed for p, point in points.items() if point.owed for t in net.weeks}
    overdue = model.quantities("overdue", "item week", debts)

    least_demand = model.rule("least_demand")
    for index, sold in accepted.items():
        price = points[index[0]].price[index[1]]
        model.charge(-price, sold)
        model.delivered[index].append(sold)
        if index in unmet:
            least_demand[index] = sold + unmet[index] >= least[index]
            model.charge(price or 1.0, unmet[index], Objective.DEMAND)

    service_level = model.rule("service_level")
    for index, late in backlog.items():
        service_level[index] = late <= shares[index] * accepted[index]

    overdue_shrinks = model.rule("overdue_shrinks")
    for (product, week), late in overdue.items():
        if week:
            overdue_shrinks[product, week] = late <= overdue[product, week - 1]
            model.charge(net.points[product].lateness, late, Objective.LATENESS)
        else:
            model.delivered[product, 0].append(points[product].owed)
            model.charge(points[product].price.usual or 1.0, late, Objective.DEMAND)

    for (product, week), late in [*backlog.items(), *overdue.items()]:
        owe(model, product, week, late)


def owe(model: Model, product: str, week: int, late: Expression) -> None:
    """Put off so much of a week's deliveries."""
    model.charge(model.net.products[product].backlog_cost, late)
    model.owed[product, week].append(late)
    model.delivered[product, week].append(-late)
    if week < model.net.last_week:
        model.delivered[product, week + 1].append(late)
