"""Open orders: what is late, and what their deliveries earn."""

from collections.abc import Iterator
from dataclasses import dataclass

from lotsched_model.audit.books import Books
from lotsched_model.audit.precision import differs, exceeds
from lotsched_model.audit.violation import Violation, figure


@dataclass
class OrderWeek:
    """The price and units of each delivery to an order, and the week's own orders left open."""

    deliveries: list[tuple[float, float]]
    still_open: float


def check(books: Books) -> Iterator[Violation]:
    for product in books.products:
        late = 0.0
        for week in books.weeks:
            sale, due = books.sales[product, week], books.ordered[product, week].total
            place = f"{product} in week {week}"
            if differs(sale.ordered, due) or exceeds(due, sale.accepted):
                yield Violation("orders", f"{place}: orders for {figure(due)} must be accepted")
            if exceeds(sale.late, min(late + due, sale.backlog)):
                yield Violation(
                    "orders", f"{place}: {figure(sale.late)} are late, more than are open"
                )
            late = sale.late


def order_weeks(books: Books, product: str) -> list[OrderWeek]:
    """Deliveries go to the dearest open order, and among equals to the oldest."""
    weeks, open_orders, late = [], [], 0.0
    for week in books.weeks:
        due = books.ordered[product, week].total
        own = [books.order_value[product, week].total / due if due else 0.0, due]
        open_orders.append(own)
        shipped, late = (
            late + due - books.sales[product, week].late,
            books.sales[product, week].late,
        )
        deliveries = []
        for order in sorted(open_orders, key=lambda order: -round(order[0], 9)):
            if shipped > 0 and order[1]:
                deliveries.append((order[0], min(shipped, order[1])))
                shipped, order[1] = shipped - order[1], max(order[1] - shipped, 0.0)
        weeks.append(OrderWeek(deliveries, own[1]))
    return weeks
