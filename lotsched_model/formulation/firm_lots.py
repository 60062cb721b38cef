"""Firm and frozen lots. An exact one is also its lot's maximum."""

from lotsched_model.formulation.model import Index, Model, Objective, total
from lotsched_model.network.network import Network
from lotsched_model.network.types import Firm


def add(model: Model) -> None:
    firm, lot = firm_by_index(model.net), model.variables["lot"]
    unmade = model.quantities("unmade", "item line week", {i: x.quantity for i, x in firm.items()})
    firm_lot = model.rule("firm_lot")
    for index, own in firm.items():
        started = total(lot.get((number, own.week), 0.0) for number in own.operations)
        firm_lot[index] = started + unmade[index] >= own.quantity
        model.charge(1 / own.quantity, unmade[index], Objective.FIRM_LOTS)


def firm_by_index(net: Network) -> dict[Index, Firm]:
    return {
        (lot.product, lot.line, lot.week, *filter(None, [lot.recipe])): firm
        for firm in net.firm
        if (lot := firm.origin).week in net.weeks
    }
