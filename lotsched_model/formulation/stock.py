"""Stock: what a week closes with, and its holding cost."""

from lotsched_model.formulation.model import Model, total


def add(model: Model) -> None:
    net, expired = model.net, model.variables["expired"]
    upper = {}
    for item in net.points:
        so_far = net.points[item].opening
        for week in net.stock_weeks:
            so_far += net.given(item, week) + model.upper_bounds.inflow(item, week)
            upper[item, week] = so_far
    closing = model.quantities("closing", "item week", upper)
    stock_balance = model.rule("stock_balance")
    for index, stock in closing.items():
        item, week = index
        opening = closing[item, week - 1] if week else net.points[item].opening
        inflow = net.given(item, week) + total(model.added[index])
        outflow = total(model.used[index] + model.delivered[index])
        stock_balance[index] = stock + outflow + expired.get(index, 0) == opening + inflow
        if week in net.weeks:
            model.charge(net.points[item].holding_cost, stock)
