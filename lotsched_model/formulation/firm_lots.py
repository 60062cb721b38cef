"""Firm lots. An exact one is also its lot's upper bound."""

from lotsched_model.formulation.model import Model, Objective


def add(model: Model) -> None:
    firm = {index: f.quantity for index, f in model.data.firm_lots.items() if f.quantity > 0}
    lot = model.variables["lot"]
    unmade = model.quantities("unmade", "item line week", firm)
    firm_lot = model.rule("firm_lot")
    for index, quantity in firm.items():
        firm_lot[index] = lot.get(index, 0.0) + unmade[index] >= quantity
        model.charge(1 / quantity, unmade[index], Objective.FIRM_LOTS)
