"""What is accepted, delivered and owed."""

from collections.abc import Iterator

from lotsched_model.audit.books import Books
from lotsched_model.audit.orders import OrderWeek, order_weeks
from lotsched_model.audit.precision import Tally, differs, exceeds, margin, misstates
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Sale


def check(books: Books) -> Iterator[Violation]:
    for product in books.products:
        owed = old_debt = books.opening_backlog[product]
        for week, served in enumerate(order_weeks(books, product)):
            sale = books.sales[product, week]
            place = f"{product} in week {week}"
            demand = books.demand.get((product, week))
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
            if exceeds(overdue(books, sale), old_debt, margin(due)):
                yield Violation(
                    "service_level",
                    f"{place}: a backlog of {figure(sale.backlog)} is "
                    f"{figure(overdue(books, sale) - old_debt)} more than is allowed",
                )
            earned = Tally()
            for rate, units in earnings(books, sale, served):
                earned.add(rate, units)
            if misstates(sale.revenue, earned):
                yield Violation(
                    "revenue",
                    f"{place}: revenue is {figure(earned.total)}, not {figure(sale.revenue)}",
                )
            owed, old_debt = sale.backlog, min(old_debt, sale.backlog - sale.late)


def earnings(books: Books, sale: Sale, served: OrderWeek) -> list[tuple[float, float]]:
    """Prices and units: demand earns when it is accepted, and an order when it is delivered."""
    demand = books.demand.get((sale.product, sale.week))
    price = books.products[sale.product].price
    if demand and demand.price is not None:
        price = demand.price
    return [(price, sale.accepted - sale.ordered), *served.deliveries]


def overdue(books: Books, sale: Sale) -> float:
    """The backlog beyond late orders, and beyond what the service level lets wait a week."""
    share = 0.0 if sale.week == books.last_week else 1 - books.products[sale.product].service_level
    return max(sale.backlog - sale.late - share * (sale.accepted - sale.ordered), 0.0)
