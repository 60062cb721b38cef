"""Outlets: what the horizon leaves, and later weeks cannot use while it lasts, is charged for."""

from lotsched_model.formulation.model import Model, total


def add(model: Model) -> None:
    net, closing = model.net, model.variables["closing"]
    ends = [(item, net.last_arrival(item)) for item in net.outlets]
    unused = model.quantities("unused", "item week", {index: closing[index].ub for index in ends})
    outlet = model.rule("outlet")
    for (item, end), units in unused.items():
        dearest = max(x.cost for x in net.outlets[item])
        left = closing[item, end] - total(model.owed[item, net.last_week])
        for x in net.outlets[item]:
            newer = total(part for t in range(x.since, end + 1) for part in model.added[item, t])
            outlet[item, end, x.since] = units * (dearest / x.cost) >= left - newer - x.quantity
        model.steer(dearest, units)
