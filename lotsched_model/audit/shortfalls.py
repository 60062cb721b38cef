"""The plan owns up to all that it leaves unmet, and to nothing else."""

from collections.abc import Iterator
from typing import get_args

from lotsched_model.audit.books import Books
from lotsched_model.audit.floors import floors
from lotsched_model.audit.orders import order_weeks
from lotsched_model.audit.precision import differs, margin
from lotsched_model.audit.sales import overdue
from lotsched_model.audit.stock import crowding, rooms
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
        late = 0.0
        if row.kind == "demand" and row.item in books.products:
            late = order_weeks(books, row.item)[row.week].still_open
        if differs(row.late, late):
            yield _misreported(row.item, row.week, "late", late, row.late)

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
    room, floor = rooms(books), floors(books)
    for store, week, excess in crowding(books):
        yield store, week, "storage", excess, sum(x.storage_capacity for x in books.problem.stores)
    for name in books.items:
        served = order_weeks(books, name) if name in books.products else []
        for week in books.weeks:
            closing = books.stock[name, week].closing
            sale = books.sales.get((name, week))
            yield name, week, "storage", closing - room[name, week], closing
            if least := floor[name, week]:
                net = closing - (sale.backlog if sale else 0.0)
                yield name, week, "safety_stock", least - net, least
            if sale:
                demand = books.demand.get((name, week))
                sold = sale.accepted - sale.ordered
                unmet = max(demand.min_quantity - sold, 0.0) if demand else 0.0
                unmet += served[week].still_open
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
