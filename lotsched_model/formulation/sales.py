"""Sales: accepted demand, backlog under the service level, and what was owed at the start."""

from lotsched_model.formulation.model import Expression, Model, Objective


def add(model: Model) -> None:
    data = model.data
    upper = {
        (d.product, d.week): most
        for d in data.problem.demand
        if (most := data.demand(d.product, d.week).max_quantity) > 0
    }
    least = {index: data.demand(*index).min_quantity for index in upper}
    accepted = model.quantities("accepted", "item week", upper)
    unmet = model.quantities("unmet", "item week", {i: q for i, q in least.items() if q > 0})
    backlog = model.quantities(
        "backlog",
        "item week",
        {i: data.late_share(*i) * q for i, q in upper.items() if data.late_share(*i) > 0},
    )
    overdue = model.quantities(
        "overdue",
        "item week",
        {(p, t): quantity for p, quantity in data.owed.items() if quantity for t in data.weeks},
    )

    least_demand = model.rule("least_demand")
    for index, sold in accepted.items():
        price = data.price(*index)
        model.charge(-price, sold)
        model.delivered[index].append(sold)
        if index in unmet:
            least_demand[index] = sold + unmet[index] >= least[index]
            model.charge(price or 1.0, unmet[index], Objective.DEMAND)

    service_level = model.rule("service_level")
    for index, late in backlog.items():
        service_level[index] = late <= data.late_share(*index) * accepted[index]

    overdue_shrinks = model.rule("overdue_shrinks")
    for (product, week), late in overdue.items():
        if week:
            overdue_shrinks[product, week] = late <= overdue[product, week - 1]
            model.charge(data.lateness(product), late, Objective.LATENESS)
        else:
            model.delivered[product, 0].append(data.owed[product])
            model.charge(data.products[product].price or 1.0, late, Objective.DEMAND)

    for (product, week), late in [*backlog.items(), *overdue.items()]:
        owe(model, product, week, late)


def owe(model: Model, product: str, week: int, late: Expression) -> None:
    """Put off so much of a week's deliveries."""
    model.charge(model.data.products[product].backlog_cost, late)
    model.owed[product, week].append(late)
    model.delivered[product, week].append(-late)
    if week < model.data.last_week:
        model.delivered[product, week + 1].append(late)
