"""Waste: what may be written off as each week ends, and its cost."""

from lotsched_model.formulation.model import Model
from lotsched_model.tolerances import DRIFT


def add(model: Model) -> None:
    data, upper = model.data, {}
    for item in data.life.items:
        lasted = data.opening.get(item, 0.0)
        for week in data.weeks:
            lasts, came = data.lasting(item, week), week - data.life.weeks(item)
            units = lasted + data.given(item, week) - lasts
            units += model.upper_bounds.inflow(item, came) if came >= 0 else 0.0
            if units > DRIFT * (lasted + lasts):
                upper[item, week] = units
            lasted = lasts
    for (item, _), expired in model.quantities("expired", "item week", upper).items():
        model.charge(data.items[item].waste_cost, expired)
