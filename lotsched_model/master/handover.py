"""What a master schedule needs from the horizon, as targets; and what it gives up there."""

import math
from collections.abc import Iterator
from itertools import accumulate

from lotsched_model.master.books import Books
from lotsched_model.master.stock import Stock
from lotsched_model.plan import Target, Waiver
from lotsched_model.results.decisions import clean


def asked_for(books: Books) -> tuple[Target, ...]:
    """Only what its later weeks could not do alone: any other stock is the horizon's own choice."""
    asked = (x for x in books.stocks.values() if any(x.asked[: len(books.net.weeks)]))
    return (*(target for x in asked for target in _in_stock(books, x)), *on_order(books))


def in_stock(books: Books) -> tuple[Target, ...]:
    """All the stock that its later weeks count on."""
    return tuple(target for x in books.stocks.values() for target in _in_stock(books, x))


def on_order(books: Books) -> tuple[Target, ...]:
    """What they count on from the horizon's orders."""
    return tuple(target for x in books.stocks.values() for target in _on_order(books, x))


def waivers(books: Books) -> tuple[Waiver, ...]:
    found = []
    for name, stock in books.stocks.items():
        for week in books.net.weeks:
            demand, floor = stock.point.min_demand[week], stock.point.floor[week]
            sold, cover = stock.accepted[week], max(stock.closing[week] - stock.owed(week), 0.0)
            if max(demand - sold, floor - cover) > stock.tolerance:
                found.append(Waiver(name, week, clean(min(demand, sold)), clean(min(floor, cover))))
    return tuple(found)


def _in_stock(books: Books, stock: Stock) -> Iterator[Target]:
    point, last = stock.point, books.net.last_week
    # What must wait for several weeks has to be there before the last one.
    for week in books.net.weeks[max(last + 1 - point.wait, 0) : last]:
        later = point.waiting(week)[last - week : len(books.weeks) - week - 1]
        if (units := sum(stock.used[t] - point.released[t] for t in later)) > stock.tolerance:
            yield Target(point.name, week, clean(units))
    levels = [point.floor[t] + stock.owed(t) for t in books.weeks]
    spare = min(*stock.slack(levels, last + 1), stock.closing[last] - stock.waiting(last))
    units = stock.closing[last] - stock.owed(last) - max(spare, 0.0)
    if units > point.floor[last] + stock.tolerance:
        yield Target(point.name, last, clean(units))


def _on_order(books: Books, stock: Stock) -> Iterator[Target]:
    """Stock and orders count together, by the week in which they are needed."""
    net, point, last = books.net, stock.point, books.net.last_week
    arriving = books.blank()
    for op in net.buys_of[point.name]:
        for week in net.weeks:
            if last < week + op.lead < net.reach and books.runs[op.number].quantity[week]:
                arriving[week + op.lead] += op.good(books.runs[op.number].quantity[week])
    if not any(arriving):
        return
    end = max(week for week, units in enumerate(arriving) if units)
    levels = [max(point.floor[t], net.buffer(point.name, t)) + stock.owed(t) for t in books.weeks]
    slack = list(stock.slack(levels, last + 1))
    # The last order also lasts until a later week's own can come.
    soonest = last + 1 + min(op.lead for op in net.buys_of[point.name])
    slack[end - last - 1] = min(slack[end - last - 1 : max(soonest, end + 1) - last - 1])
    needed, left = 0.0, stock.closing[last] - stock.owed(last)
    for week, there in enumerate(accumulate(arriving[last + 1 : end + 1], initial=left), last):
        if week > last:
            # Inherited stock that expires is counted, and is of no use.
            stale = min(
                sum(stock.expired[last + 1 : week + 1]), point.lasting(last), max(left, 0.0)
            )
            needed = max(needed, there + stale - slack[week - last - 1])
            most = max(there - stock.closing[week] + net.room_alone(point.name, week), needed)
            if needed > stock.tolerance:
                yield Target(
                    point.name, week, clean(needed), clean(most) if most < math.inf else None
                )
