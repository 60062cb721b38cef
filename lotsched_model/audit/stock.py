"""Stock: what comes in and goes out, when a recipe may use it, and whether it fits."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from lotsched_model.audit.books import Books
from lotsched_model.audit.floors import floors
from lotsched_model.audit.precision import differs, exceeds, margin
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.problem import Stock

ByItemWeek = dict[tuple[str, int], float]


def check(books: Books) -> Iterator[Violation]:
    counts: dict[str, list[Stock]] = defaultdict(list)
    for count in books.problem.stock:
        counts[count.item].append(count)
    arriving, unasked = _inflows(books)
    room = rooms(books)
    for item in books.items:
        counted = sum(count.quantity for count in counts[item])
        yield from _balance(books, item, counted, arriving)
        yield from _readiness(books, item, counts[item], arriving)
        yield from _storage(books, item, counted, unasked, room)


def rooms(books: Books) -> ByItemWeek:
    """The most units of each item that may be left as each week closes."""
    by_week = {(row.item, row.week): row.storage_capacity for row in books.problem.storage}
    room, floor = {}, floors(books) if books.problem.closing_stock == "zero" else {}
    for name, item in books.items.items():
        for week in books.weeks:
            capacity = by_week.get((name, week), item.storage_capacity)
            units = math.inf if capacity is None or not item.space else capacity / item.space
            if week == books.last_week and books.problem.closing_stock == "zero":
                units = min(units, floor[name, week])
            room[name, week] = units
    return room


def _inflows(books: Books) -> tuple[ByItemWeek, ByItemWeek]:
    """All that comes into stock, and the part of it that was not the plan's to choose."""
    arriving: ByItemWeek = defaultdict(float, books.received)
    unasked: ByItemWeek = defaultdict(float, books.received)
    for purchase in books.plan.purchases:
        arriving[purchase.material, purchase.arrival_week] += purchase.good_quantity
        if books.is_held(purchase.week):
            unasked[purchase.material, purchase.arrival_week] += purchase.good_quantity
    for lot in books.plan.lots:
        arriving[lot.product, lot.week] += lot.good_quantity
    return arriving, unasked


def _outflow(books: Books, item: str, week: int) -> float:
    sale = books.sales.get((item, week))
    return books.recipe_use[item, week].total + (sale.delivered if sale else 0.0)


def _balance(books: Books, item: str, counted: float, arriving: ByItemWeek) -> Iterator[Violation]:
    opening = counted
    for week in books.weeks:
        level = books.stock[item, week]
        if differs(level.opening, opening):
            yield Violation(
                "stock_balance",
                f"{item} opens week {week} with {figure(opening)}, not {figure(level.opening)}",
            )
        available, taken = opening + arriving[item, week], _outflow(books, item, week)
        if differs(available, taken + level.closing, books.recipe_use[item, week].doubt):
            yield Violation(
                "stock_balance",
                f"{item} in week {week}: {figure(available)} on hand less {figure(taken)} "
                f"taken does not leave {figure(level.closing)}",
            )
        opening = level.closing


def _readiness(
    books: Books, item: str, counts: list[Stock], arriving: ByItemWeek
) -> Iterator[Violation]:
    lead = books.products[item].lead_weeks if item in books.products else 0
    if not lead and not any(count.ready_week for count in counts):
        return  # Then the balance says it all.
    use = [books.recipe_use[item, week] for week in books.weeks]
    received, used, made, doubt = books.received, 0.0, 0.0, 0.0
    for week in books.weeks:
        used, doubt = used + use[week].total, doubt + use[week].doubt
        # Work in progress is ready when it is released.
        made += arriving[item, week - lead] - received[item, week - lead] + received[item, week]
        ready = made + sum(count.quantity for count in counts if count.ready_week <= week)
        if exceeds(used, ready, doubt):
            yield Violation(
                "recipe_lead",
                f"recipes use {figure(used)} {item} by week {week}, when {figure(ready)} are ready",
            )
        waiting = use[week + 1 : week + 1 + lead]
        net = (later.total - received[item, week + k] for k, later in enumerate(waiting, 1))
        needed, closing = max(accumulate(net), default=0.0), books.stock[item, week].closing
        if exceeds(needed, closing, sum(later.doubt for later in waiting)):
            yield Violation(
                "recipe_lead",
                f"{item} closes week {week} with {figure(closing)}, but {figure(needed)} "
                "must be waiting for the recipes of later weeks",
            )


def _storage(
    books: Books, item: str, counted: float, unasked: ByItemWeek, room: ByItemWeek
) -> Iterator[Violation]:
    # `forced` is what would be left had the plan taken the same out and put nothing in.
    forced, doubt = counted, 0.0
    for week in books.weeks:
        taken, closing = _outflow(books, item, week), books.stock[item, week].closing
        forced = max(forced + unasked[item, week] - taken, 0.0)
        doubt += books.recipe_use[item, week].doubt + margin(taken)
        if exceeds(closing, max(room[item, week], forced), doubt):
            yield Violation(
                "storage",
                f"{item} closes week {week} with {figure(closing)}, where "
                f"{figure(room[item, week])} may be kept and only {figure(forced)} "
                "were not the plan's choice",
            )
