"""Stock: what a week closes with, and its holding cost."""

from lotsched_model.formulation.model import Model, total


def add(model: Model) -> None:
    plant = model.plant
    most = {}
    for item in plant.items:
        so_far = plant.opening.get(item, 0.0)
        for week in plant.weeks:
            so_far += plant.given(item, week) + model.ceilings.inflow(item, week)
            most[item, week] = so_far
    closing = model.quantities("closing", "item week", most)
    stock_balance = model.rule("stock_balance")
    for index, stock in closing.items():
        item, week = index
        opening = closing[item, week - 1] if week else plant.opening.get(item, 0.0)
        inflow = plant.given(item, week) + total(model.added[index])
        outflow = total(model.used[index] + model.delivered[index])
        stock_balance[index] = stock + outflow == opening + inflow
        model.charge(plant.items[item].holding_cost, stock)
