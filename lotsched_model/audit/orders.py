"""Open orders: what is late, and what their deliveries earn."""

from collections.abc import Iterator
from dataclasses import dataclass

from lotsched_model.audit.ledger import Ledger
from lotsched_model.audit.precision import differs, exceeds
from lotsched_model.audit.violation import Violation, figure


@dataclass
class OrderWeek:
    """The price and units of each delivery to an order, and the week's own orders left open."""

    deliveries: list[tuple[float, float]]
    still_open: float


def check(ledger: Ledger) -> Iterator[Violation]:
    for product in ledger.products:
        late = 0.0
        for week in ledger.weeks:
            sale, due = ledger.sales[product, week], ledger.ordered[product, week].total
            place = f"{product} in week {week}"
            if differs(sale.ordered, due) or exceeds(due, sale.accepted):
                yield Violation("orders", f"{place}: orders for {figure(due)} must be accepted")
            if exceeds(sale.late, min(late + due, sale.backlog)):
                yield Violation(
                    "orders", f"{place}: {figure(sale.late)} are late, more than are open"
                )
            late = sale.late


def order_weeks(ledger: Ledger, product: str) -> list[OrderWeek]:
    """Deliveries go by priority, then to the dearest open order, and among equals to the oldest."""
    weeks, open_orders, late = [], list[list[float]](), 0.0
    for week in ledger.weeks:
        due = ledger.ordered[product, week].total
        own = [[price, n, rank] for (rank, price), n in ledger.by_terms[product, week].items()]
        open_orders = [order for order in open_orders if order[1]] + own
        shipped, late = (
            late + due - ledger.sales[product, week].late,
            ledger.sales[product, week].late,
        )
        deliveries = []
        for order in sorted(open_orders, key=lambda order: (order[2], -order[0])):
            if shipped > 0 and order[1]:
                deliveries.append((order[0], min(shipped, order[1])))
                shipped, order[1] = shipped - order[1], max(order[1] - shipped, 0.0)
        weeks.append(OrderWeek(deliveries, sum(order[1] for order in own)))
    return weeks
