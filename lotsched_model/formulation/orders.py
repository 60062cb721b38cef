"""Open orders: late if they must be, never lost, and paid for on delivery."""

from lotsched_model.formulation.model import Model, Objective, total
from lotsched_model.formulation.sales import owe


def add(model: Model) -> None:
    data, book = model.data, model.data.orders
    due = {(p, t): units for p in book.due for t, units in book.due[p].items() if t in data.weeks}
    late = model.quantities(
        "late",
        "item week",
        {(p, t): units for p in book.due for t in data.weeks if (units := book.due_by(p, t))},
    )
    unfilled = model.quantities("unfilled", "item week", due)
    for index, units in due.items():
        model.delivered[index].append(units)
        model.charge(book.price(*index), unfilled[index] - units)

    late_once_due, unfilled_is_late = model.rule("late_once_due"), model.rule("unfilled_is_late")
    for index, units in late.items():
        product, week = index
        owe(model, product, week, units)
        model.charge(data.lateness(product), units, Objective.LATENESS)
        if (product, week - 1) in late:
            late_once_due[index] = units <= late[product, week - 1] + due.get(index, 0.0)
        never = total(unfilled.get((product, t), 0.0) for t in range(week + 1))
        unfilled_is_late[index] = never == units if week == data.last_week else never <= units
