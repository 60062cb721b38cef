"""Frozen lots, and the costs that only steer."""

from collections import defaultdict
from collections.abc import Iterator

from lotsched_model.audit.books import Books
from lotsched_model.audit.precision import Tally, differs, exceeds, misstates
from lotsched_model.audit.violation import Violation, figure

# A week, a component, an amount of money per unit, and the units.
Entry = tuple[int, str, float, float]


def check(books: Books) -> Iterator[Violation]:
    plan = books.plan
    started = {(lot.product, lot.line, lot.week): lot.quantity for lot in plan.lots}
    for key, lot in books.frozen.items():
        quantity = started.get(key, 0.0)
        # A held week can leave too little of an ingredient.
        may_differ = lot in plan.thawed or (books.hold and quantity < lot.quantity)
        if differs(quantity, lot.quantity) and not may_differ:
            yield Violation(
                "frozen_lot",
                f"{lot.product} on line {lot.line} in week {lot.week} is frozen at "
                f"{figure(lot.quantity)}, but {figure(quantity)} are started",
            )

    stated: dict[tuple[int, str], float] = defaultdict(float)
    for cost in plan.steering:
        stated[cost.week, cost.component] += cost.amount
    due: dict[tuple[int, str], Tally] = defaultdict(Tally, {key: Tally() for key in stated})
    for entries in (_changes, _buffers, _later_holding, _left_for_later):
        for week, component, rate, units in entries(books):
            due[week, component].add(rate, units)
    for (week, component), tally in due.items():
        if misstates(stated[week, component], tally):
            yield Violation(
                "steering",
                f"{component} in week {week} comes to {figure(tally.total)}, "
                f"not {figure(stated[week, component])}",
            )


def _changes(books: Books) -> Iterator[Entry]:
    if not books.problem.announced_lots:
        return
    said = {(x.product, x.line): x.quantity for x in books.problem.announced_lots if x.week == 0}
    made = {(x.product, x.line): x.quantity for x in books.plan.lots if x.week == 0}
    for key in said | made:
        is_dropped = exceeds(said.get(key, 0.0) / 2, made.get(key, 0.0))
        if is_dropped or (key in made and not said.get(key)):
            yield 0, "changes", books.lines[key[1]].change_cost, 1.0


def _buffers(books: Books) -> Iterator[Entry]:
    """How large a buffer should be is the planner's choice, which no arithmetic can check."""
    for buffer in books.plan.buffers:
        index = buffer.item, buffer.week
        owed = books.sales[index].backlog if index in books.sales else 0.0
        lack = max(buffer.quantity - books.stock[index].closing + owed, 0.0)
        yield buffer.week, "buffers", buffer.cost, lack


def _later_holding(books: Books) -> Iterator[Entry]:
    last, arriving = books.last_week, defaultdict(list)
    for order in books.plan.purchases:
        if order.arrival_week > last and not books.is_held(order.week):
            arriving[order.material].append(order)
    for target in books.plan.lookahead.targets if books.plan.lookahead else ():
        if target.week > last:
            there = books.stock[target.item, last].closing + sum(
                x.good_quantity for x in arriving[target.item] if x.arrival_week <= target.week
            )
            sale = books.sales.get((target.item, last))
            there -= sale.backlog if sale else 0.0
            surplus = max(there - target.quantity, 0.0)
            yield last, "later_holding", books.items[target.item].holding_cost, surplus


def _left_for_later(books: Books) -> Iterator[Entry]:
    """What stock is worth is the planner's estimate too."""
    last, left = books.last_week, defaultdict[str, float](float)
    for order in books.plan.purchases:
        if order.arrival_week > last and not books.is_held(order.week):
            left[order.material] += order.good_quantity
    for value in books.plan.lookahead.values if books.plan.lookahead else ():
        sale = books.sales.get((value.item, last))
        there = left[value.item] + books.stock[value.item, last].closing
        lack = value.quantity - there + (sale.backlog if sale else 0.0)
        yield last, "left_for_later", value.cost, max(lack, 0.0)
