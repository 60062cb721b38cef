"""What is accepted, delivered and owed."""

from collections.abc import Iterator

from lotsched_model.audit.ledger import Ledger
from lotsched_model.audit.orders import OrderWeek, order_weeks
from lotsched_model.audit.precision import Tally, differs, exceeds, margin, misstates
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Sale


def check(ledger: Ledger) -> Iterator[Violation]:
    for product in ledger.products:
        owed = old_debt = ledger.opening_backlog[product]
        for week, served in enumerate(order_weeks(ledger, product)):
            sale = ledger.sales[product, week]
            place = f"{product} in week {week}"
            demand = ledger.demand.get((product, week))
            most = sale.ordered + (demand.max_quantity if demand else 0.0)
            if exceeds(sale.accepted, most):
                yield Violation(
                    "demand",
                    f"{place}: {figure(sale.accepted)} accepted, of at most {figure(most)}",
                )
            due = owed + sale.accepted
            if differs(sale.delivered + sale.backlog, due):
                yield Violation(
                    "delivery",
                    f"{place}: {figure(due)} are due, but {figure(sale.delivered)} are delivered "
                    f"and {figure(sale.backlog)} stay owed",
                )
            # Only opening backlog may outstay the service level, and never once it is cleared.
            if exceeds(overdue(ledger, sale), old_debt, margin(due)):
                yield Violation(
                    "service_level",
                    f"{place}: a backlog of {figure(sale.backlog)} is "
                    f"{figure(overdue(ledger, sale) - old_debt)} more than is allowed",
                )
            earned = Tally()
            for rate, units in earnings(ledger, sale, served):
                earned.add(rate, units)
            if misstates(sale.revenue, earned):
                yield Violation(
                    "revenue",
                    f"{place}: revenue is {figure(earned.total)}, not {figure(sale.revenue)}",
                )
            owed, old_debt = sale.backlog, min(old_debt, sale.backlog - sale.late)


def earnings(ledger: Ledger, sale: Sale, served: OrderWeek) -> list[tuple[float, float]]:
    """Prices and units: demand earns when it is accepted, and an order when it is delivered."""
    demand = ledger.demand.get((sale.product, sale.week))
    price = ledger.products[sale.product].price
    if demand and demand.price is not None:
        price = demand.price
    return [(price, sale.accepted - sale.ordered), *served.deliveries]


def overdue(ledger: Ledger, sale: Sale) -> float:
    """The backlog beyond late orders, and beyond what the service level lets wait a week."""
    is_an_end = sale.week in (ledger.last_week, ledger.weeks[-1])
    share = 0.0 if is_an_end else 1 - ledger.products[sale.product].service_level
    return max(sale.backlog - sale.late - share * (sale.accepted - sale.ordered), 0.0)
