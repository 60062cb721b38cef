"""Which customers' orders each week's deliveries go to."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from lotsched_model.grouping import grouped
from lotsched_model.network.network import Network
from lotsched_model.plan import Plan
from lotsched_model.rules.precedence import rank_of
from lotsched_model.tolerances import doubt_in


class Shipment(NamedTuple):
    """`order` is a place in the problem's orders."""

    order: int
    week: int
    quantity: float


def shipments(net: Network, plan: Plan, until: int | None = None) -> Iterator[Shipment]:
    """Up to the week `until`. Within a product's week, in the order in which they are wanted."""
    orders = net.problem.orders
    within = (k for k, x in enumerate(orders) if x.quantity and (until is None or x.week <= until))
    due = grouped(within, lambda k: (orders[k].product, max(orders[k].week, 0)))
    products = {product for product, _ in due}
    sales = (x for x in plan.sales if x.product in products and (until is None or x.week <= until))

    def wanted(order: int) -> tuple[int, int, int]:
        day = orders[order].day
        return orders[order].week, 7 if day is None else day, order

    for product, own in grouped(sales, lambda sale: sale.product).items():
        price, late = net.points[product].price.usual, 0.0
        waiting: list[tuple[tuple[float, ...], tuple[int, int, int], float]] = []
        for sale in own:
            for k in due[product, sale.week]:
                heapq.heappush(waiting, (rank_of(orders[k], price), wanted(k), orders[k].quantity))
            units, late, sent = late + sale.ordered - sale.late, sale.late, []
            doubt = 10 * doubt_in(units + late)
            while waiting and (units > doubt or not late):
                rank, when, left = heapq.heappop(waiting)
                if late and left > units + doubt:
                    heapq.heappush(waiting, (rank, when, left - units))
                    left = units
                units -= left
                sent.append((when, left))
            yield from (Shipment(when[2], sale.week, quantity) for when, quantity in sorted(sent))


def dated_deliveries(net: Network, plan: Plan, week: int) -> Iterator[tuple[str, int, float]]:
    """For a week's orders that have a day: the product, that day, and all that must go by then."""
    orders, sent = net.problem.orders, dict[str, float]()
    if any(order.day is not None and order.week == week for order in orders):
        for x in (x for x in shipments(net, plan, week) if x.week == week):
            order = orders[x.order]
            sent[order.product] = sent.get(order.product, 0.0) + x.quantity
            if order.week == week and order.day is not None:
                yield order.product, order.day, sent[order.product]
