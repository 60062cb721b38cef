"""Open customer orders: what falls due when, and which of them a delivery goes to."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lotsched_model.problem import Demand, Problem


class OrderBook:
    """`due` is by product and week, with what is overdue in week 0."""

    def __init__(self, problem: Problem) -> None:
        listed = {product.name: product.price for product in problem.products}
        self.due: dict[str, dict[int, float]] = defaultdict(dict)
        self._value: dict[tuple[str, int], float] = defaultdict(float)
        self._dated: dict[tuple[str, int], float] = defaultdict(float)
        for order in sorted(problem.orders, key=lambda order: order.week):
            if order.quantity:
                product, week = order.product, max(order.week, 0)
                price = listed[product] if order.price is None else order.price
                self.due[product][week] = self.due[product].get(week, 0.0) + order.quantity
                self._value[product, week] += price * order.quantity
                self._dated[product, order.week] += order.quantity
        self.due = dict(self.due)

    def due_in(self, product: str, week: int) -> float:
        return self.due[product].get(week, 0.0) if product in self.due else 0.0

    def due_by(self, product: str, week: int) -> float:
        return sum(units for due, units in self.due.get(product, {}).items() if due <= week)

    def price(self, product: str, week: int) -> float:
        """The mean price of what falls due in a week."""
        return self._value[product, week] / self.due[product][week]

    def rest_of(self, forecast: Demand) -> Demand:
        """What the orders of its own week leave of a forecast."""
        if not (ordered := self._dated.get((forecast.product, forecast.week))):
            return forecast
        return replace(
            forecast,
            min_quantity=max(forecast.min_quantity - ordered, 0.0),
            max_quantity=max(forecast.max_quantity - ordered, 0.0),
        )

    def served(self, product: str, late: Sequence[float]) -> Iterator[tuple[float, float]]:
        """Given all that is `late` as each week ends: its revenue, and its own orders still open.

        The dearest orders go first, and of those the oldest.
        """
        waiting: dict[int, float] = {}
        for week, left in enumerate(late):
            if due := self.due_in(product, week):
                waiting[week] = due
            shipped, revenue = sum(waiting.values()) - left, 0.0
            for first in sorted(waiting, key=lambda t: -round(self.price(product, t), 9)):
                units = min(max(shipped, 0.0), waiting[first])
                waiting[first] -= units
                shipped, revenue = shipped - units, revenue + units * self.price(product, first)
            yield revenue, waiting.get(week, 0.0)
