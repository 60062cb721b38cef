"""Every line of the profit, their sum, and the bound."""

from collections import defaultdict
from collections.abc import Iterator

from lotsched_model.audit.books import Books
from lotsched_model.audit.orders import order_weeks
from lotsched_model.audit.precision import Tally, misstates
from lotsched_model.audit.sales import earnings
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Component

# A week, a component, an amount of money per unit, and the units.
Entry = tuple[int, Component, float, float]


def check(books: Books) -> Iterator[Violation]:
    plan = books.plan
    stated = {(line.week, line.component): line.amount for line in plan.profit_lines}
    due: dict[tuple[int, Component], Tally] = defaultdict(Tally, {key: Tally() for key in stated})
    profit = Tally()
    for entries in (_selling, _buying, _making, _keeping):
        for week, component, rate, units in entries(books):
            due[week, component].add(rate, units)
            profit.add(rate, units)

    for (week, component), tally in due.items():
        amount = stated.get((week, component), 0.0)
        if misstates(amount, tally):
            yield Violation(
                "profit_line",
                f"{component} in week {week} comes to {figure(tally.total)}, not {figure(amount)}",
            )
    if misstates(plan.profit, profit):
        yield Violation(
            "profit", f"the plan earns {figure(profit.total)}, not {figure(plan.profit)}"
        )
    if plan.bound < plan.profit:
        yield Violation(
            "bound", f"the bound, {plan.bound!r}, is below the plan's own profit, {plan.profit!r}"
        )


def _selling(books: Books) -> Iterator[Entry]:
    served = {product: order_weeks(books, product) for product in books.products}
    for sale in books.plan.sales:
        for rate, units in earnings(books, sale, served[sale.product][sale.week]):
            yield sale.week, "revenue", rate, units
        yield sale.week, "backlog", -books.products[sale.product].backlog_cost, sale.backlog


def _buying(books: Books) -> Iterator[Entry]:
    """Each purchase's and trip's own cost is checked with the orders."""
    for order in books.plan.purchases:
        offer = books.offer(order.supplier, order.material, order.week)
        freight = books.freight[order.supplier, order.material].get(order.carrier, 0.0)
        penalty = offer.defect_penalty * offer.defect_rate
        yield order.week, "purchases", -1.0, order.cost
        yield order.week, "freight", -freight, order.quantity
        yield order.week, "defect_penalties", -penalty, order.quantity
    for supplier, week in dict.fromkeys((p.supplier, p.week) for p in books.plan.purchases):
        yield week, "order_costs", -1.0, books.suppliers[supplier].order_cost
    for trip in books.plan.trips:
        yield trip.week, "trips", -1.0, trip.cost


def _making(books: Books) -> Iterator[Entry]:
    for lot in books.plan.lots:
        routing = books.routing(lot)
        yield lot.week, "production", -routing.unit_cost, lot.quantity
        yield lot.week, "setups", -1.0, routing.setup_cost
    for path in books.plan.sequences:
        yield path.week, "overtime", -books.lines[path.line].overtime_cost, path.overtime_minutes
        for step in books.changeovers_of(path, as_timed=True):
            yield path.week, "changeovers", -1.0, step.cost


def _keeping(books: Books) -> Iterator[Entry]:
    for level in books.plan.stock:
        is_product = level.item in books.products
        component: Component = "product_holding" if is_product else "material_holding"
        yield level.week, component, -books.items[level.item].holding_cost, level.closing
        if level.expired:
            yield level.week, "waste", -books.items[level.item].waste_cost, level.expired
