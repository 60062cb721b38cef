"""Stock: what comes in and goes out, when a recipe may use it, and whether it fits."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from lotsched_model.audit.books import Books
from lotsched_model.audit.floors import floors
from lotsched_model.audit.precision import Tally, differs, exceeds, margin
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.problem import Stock

ByItemWeek = dict[tuple[str, int], float]


def check(books: Books) -> Iterator[Violation]:
    counts: dict[str, list[Stock]] = defaultdict(list)
    for count in books.problem.stock:
        counts[count.item].append(count)
    arriving, unasked = _inflows(books)
    room, forced = rooms(books), {}
    for item in books.items:
        counted = sum(count.quantity for count in counts[item])
        yield from _balance(books, item, counted, arriving)
        yield from _readiness(books, item, counts[item], arriving)
        yield from _shelf_life(books, item, counts[item], arriving)
        forced[item] = list(_forced(books, item, counted, unasked))
        yield from _storage(books, item, forced[item], room)
    for store, week, excess in crowding(books):
        for item in (name for name, x in books.items.items() if x.store == store and x.space):
            if excess > 0 and exceeds(books.stock[item, week].closing, *forced[item][week]):
                yield Violation(
                    "store",
                    f"{store} closes week {week} with {figure(excess)} too much, and some of its "
                    f"{item} was the plan's choice",
                )


def crowding(books: Books) -> Iterator[tuple[str, int, float]]:
    """By shared store and week: the space that it lacks, or 0."""
    for store in books.problem.stores:
        kept = {name: x.space for name, x in books.items.items() if x.store == store.name}
        for week in books.weeks:
            taken = Tally()
            for name, space in kept.items():
                taken.add(space, books.stock[name, week].closing)
            is_over = exceeds(taken.total, store.storage_capacity, taken.doubt)
            yield store.name, week, (taken.total - store.storage_capacity) * is_over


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
        for item, each in books.given_off(lot.product):
            arriving[item, lot.week] += each * lot.quantity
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
        available, taken = (
            opening + arriving[item, week],
            _outflow(books, item, week) + level.expired,
        )
        if differs(available, taken + level.closing, books.recipe_use[item, week].doubt):
            yield Violation(
                "stock_balance",
                f"{item} in week {week}: {figure(available)} on hand less {figure(taken)} "
                f"taken does not leave {figure(level.closing)}",
            )
        opening = level.closing


def _shelf_life(
    books: Books, item: str, counts: list[Stock], arriving: ByItemWeek
) -> Iterator[Violation]:
    """Each unit is kept under its last week, and the first to expire is taken first."""
    shelf = books.items[item].shelf_weeks
    keeps = math.inf if shelf is None else shelf
    until: dict[float, float] = defaultdict(float)
    for count in counts:
        until[keeps if count.expires is None else min(count.expires, keeps)] += count.quantity
    doubt = 0.0
    for week in books.weeks:
        until[week + keeps] += arriving[item, week]
        taken = _outflow(books, item, week)
        doubt += books.recipe_use[item, week].doubt + margin(taken, arriving[item, week])
        for last in sorted(until):
            until[last], taken = max(until[last] - taken, 0.0), max(taken - until[last], 0.0)
        left, stated = until.pop(week, 0.0), books.stock[item, week].expired
        if differs(left, stated, doubt):
            yield Violation(
                "shelf_life", f"{figure(left)} {item} expire in week {week}, not {figure(stated)}"
            )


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
        gone = accumulate(
            (books.stock[item, t].expired for t in books.weeks[week + 1 :]), initial=0
        )
        needs = (
            units + lost
            for units, lost, later in zip(accumulate(net), gone, waiting, strict=False)
            if later.total
        )
        needed, closing = max(needs, default=0.0), books.stock[item, week].closing
        if exceeds(needed, closing, sum(later.doubt for later in waiting)):
            yield Violation(
                "recipe_lead",
                f"{item} closes week {week} with {figure(closing)}, but {figure(needed)} "
                "must be waiting for the recipes of later weeks",
            )


def _forced(
    books: Books, item: str, counted: float, unasked: ByItemWeek
) -> Iterator[tuple[float, float]]:
    """What is left each week had the plan taken the same out and put none in; and the doubt."""
    forced, doubt = counted, 0.0
    for week in books.weeks:
        taken = _outflow(books, item, week) + books.stock[item, week].expired
        forced = max(forced + unasked[item, week] - taken, 0.0)
        doubt += books.recipe_use[item, week].doubt + margin(taken)
        yield forced, doubt


def _storage(
    books: Books, item: str, weekly: list[tuple[float, float]], room: ByItemWeek
) -> Iterator[Violation]:
    for week, (forced, doubt) in enumerate(weekly):
        closing = books.stock[item, week].closing
        if exceeds(closing, max(room[item, week], forced), doubt):
            yield Violation(
                "storage",
                f"{item} closes week {week} with {figure(closing)}, where "
                f"{figure(room[item, week])} may be kept and only {figure(forced)} "
                "were not the plan's choice",
            )
