"""Open orders: late if they must be, never lost, and paid for on delivery."""

from lotsched_model.formulation.model import Model, Objective, total
from lotsched_model.formulation.sales import owe
from lotsched_model.grouping import grouped


def add(model: Model) -> None:
    net = model.net
    points = [point for point in net.products.values() if point.orders]
    open_by = {(p.name, t): units for p in points for t in net.weeks if (units := p.due_by(t))}
    late = model.quantities("late", "item week", open_by)
    # A week's second price, and any further one, has its place as a third index.
    classes = {
        (point.name, week, *filter(None, [place])): orders
        for point in points
        for week, own in grouped(point.orders, lambda orders: orders.week).items()
        for place, orders in enumerate(own if week in net.weeks else ())
    }
    unfilled = model.quantities(
        "unfilled", "item week", {i: x.quantity for i, x in classes.items()}
    )
    for own, orders in classes.items():
        model.delivered[own[:2]].append(orders.quantity)
        model.charge(orders.price, unfilled[own] - orders.quantity)

    of_product = grouped(unfilled, lambda index: index[0])
    late_once_due, unfilled_is_late = model.rule("late_once_due"), model.rule("unfilled_is_late")
    for index, units in late.items():
        product, week = index
        owe(model, product, week, units)
        model.charge(net.points[product].lateness, units, Objective.LATENESS)
        if (product, week - 1) in late:
            late_once_due[index] = units <= late[product, week - 1] + net.points[product].due[week]
        never = total(unfilled[own] for own in of_product[product] if own[1] <= week)
        unfilled_is_late[index] = never == units if week == net.last_week else never <= units
