"""Frozen lots, and the costs that only steer."""

from collections import defaultdict
from collections.abc import Iterator

from lotsched_model.audit.ledger import Ledger
from lotsched_model.audit.precision import Tally, differs, exceeds, misstates
from lotsched_model.audit.violation import Violation, figure

# A week, a component, an amount of money per unit, and the units.
Entry = tuple[int, str, float, float]


def check(ledger: Ledger) -> Iterator[Violation]:
    plan = ledger.plan
    for lot in ledger.frozen:
        quantity = ledger.started(lot)
        # A held week can leave too little of an ingredient.
        may_differ = lot in plan.thawed or (ledger.hold and quantity < lot.quantity)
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
        for week, component, rate, units in entries(ledger):
            due[week, component].add(rate, units)
    for (week, component), tally in due.items():
        if misstates(stated[week, component], tally):
            yield Violation(
                "steering",
                f"{component} in week {week} comes to {figure(tally.total)}, "
                f"not {figure(stated[week, component])}",
            )


def _changes(ledger: Ledger) -> Iterator[Entry]:
    if not ledger.problem.announced_lots:
        return
    said, made = (
        {(x.product, x.line, x.recipe): x.quantity for x in lots if x.week == 0}
        for lots in (ledger.problem.announced_lots, ledger.plan.lots)
    )
    for key in said | made:
        is_dropped = exceeds(said.get(key, 0.0) / 2, made.get(key, 0.0))
        if is_dropped or (key in made and not said.get(key)):
            yield 0, "changes", ledger.lines[key[1]].change_cost, 1.0


def _buffers(ledger: Ledger) -> Iterator[Entry]:
    """How large a buffer should be is the planner's choice, which no arithmetic can check."""
    for buffer in ledger.plan.buffers:
        index = buffer.item, buffer.week
        owed = ledger.sales[index].backlog if index in ledger.sales else 0.0
        lack = max(buffer.quantity - ledger.stock[index].closing + owed, 0.0)
        yield buffer.week, "buffers", buffer.cost, lack


def _later_holding(ledger: Ledger) -> Iterator[Entry]:
    last, arriving = ledger.last_week, defaultdict(list)
    for order in ledger.plan.purchases:
        if order.arrival_week > last and not ledger.is_held(order.week):
            arriving[order.material].append(order)
    for target in ledger.plan.lookahead.targets if ledger.plan.lookahead else ():
        if target.week > last:
            there = ledger.stock[target.item, last].closing + sum(
                x.good_quantity for x in arriving[target.item] if x.arrival_week <= target.week
            )
            sale = ledger.sales.get((target.item, last))
            there -= sale.backlog if sale else 0.0
            surplus = max(there - target.quantity, 0.0)
            yield last, "later_holding", ledger.items[target.item].holding_cost, surplus


def _left_for_later(ledger: Ledger) -> Iterator[Entry]:
    """What stock is worth is the planner's estimate too."""
    last, left = ledger.last_week, defaultdict[str, float](float)
    for order in ledger.plan.purchases:
        if order.arrival_week > last and not ledger.is_held(order.week):
            left[order.material] += order.good_quantity
    for value in ledger.plan.lookahead.values if ledger.plan.lookahead else ():
        sale = ledger.sales.get((value.item, last))
        there = left[value.item] + ledger.stock[value.item, last].closing
        lack = value.quantity - there + (sale.backlog if sale else 0.0)
        yield last, "left_for_later", value.cost, max(lack, 0.0)
