"""Stock: what a week closes with, and its holding cost."""

from lotsched_model.formulation.model import Model, total


def add(model: Model) -> None:
    data, expired = model.data, model.variables["expired"]
    upper = {}
    for item in data.items:
        so_far = data.opening.get(item, 0.0)
        for week in data.stock_weeks:
            so_far += data.given(item, week) + model.upper_bounds.inflow(item, week)
            upper[item, week] = so_far
    closing = model.quantities("closing", "item week", upper)
    stock_balance = model.rule("stock_balance")
    for index, stock in closing.items():
        item, week = index
        opening = closing[item, week - 1] if week else data.opening.get(item, 0.0)
        inflow = data.given(item, week) + total(model.added[index])
        outflow = total(model.used[index] + model.delivered[index])
        stock_balance[index] = stock + outflow + expired.get(index, 0) == opening + inflow
        if week in data.weeks:
            model.charge(data.items[item].holding_cost, stock)
