"""The plan owns up to all that it leaves unmet, and to nothing else."""

from collections.abc import Iterator
from typing import get_args

from lotsched_model.audit.books import Books
from lotsched_model.audit.precision import differs, margin
from lotsched_model.audit.sales import overdue
from lotsched_model.audit.stock import rooms
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Cause


def check(books: Books) -> Iterator[Violation]:
    for row in books.plan.shortfalls:
        if row.cause not in get_args(Cause) or (
            (row.kind == "storage") != (row.cause == "opening_stock")
        ):
            yield Violation(
                "shortfall_cause",
                f"{row.item} in week {row.week}: {row.cause} cannot cause a {row.kind} shortfall",
            )

    reported: dict[tuple[str, int, str], float] = {
        (row.item, row.week, row.kind): row.quantity for row in books.plan.shortfalls
    }
    for item, week, kind, quantity, size in _actual(books):
        stated = reported.pop((item, week, kind), None)
        if differs(stated or 0.0, max(quantity, 0.0), margin(size)) or stated == 0:
            yield _misreported(item, week, kind, max(quantity, 0.0), stated or 0.0)
    for (item, week, kind), stated in reported.items():
        yield _misreported(item, week, kind, 0.0, stated)


def _actual(books: Books) -> Iterator[tuple[str, int, str, float, float]]:
    """Item, week, kind, how much is short (if positive), and the size of what it is part of."""
    room = rooms(books)
    for name, item in books.items.items():
        for week in books.weeks:
            closing = books.stock[name, week].closing
            sale = books.sales.get((name, week))
            yield name, week, "storage", closing - room[name, week], closing
            if item.safety_stock:
                net = closing - (sale.backlog if sale else 0.0)
                yield name, week, "safety_stock", item.safety_stock - net, item.safety_stock
            if sale:
                demand = books.demand.get((name, week))
                unmet = max(demand.min_quantity - sale.accepted, 0.0) if demand else 0.0
                if week == 0:
                    unmet += _late_opening_backlog(books, name)
                yield name, week, "demand", unmet, sale.accepted + sale.backlog


def _late_opening_backlog(books: Books, product: str) -> float:
    worst = max(overdue(books, books.sales[product, week]) for week in books.weeks)
    return min(worst, books.opening_backlog[product])


def _misreported(item: str, week: int, kind: str, actual: float, stated: float) -> Violation:
    return Violation(
        "shortfall",
        f"{item} in week {week} has a {kind} shortfall of {figure(actual)}, "
        f"reported as {figure(stated)}",
    )
