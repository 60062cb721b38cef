"""The size of each lot, and what comes out of it."""

from collections.abc import Iterator

from lotsched_model.audit.books import Books
from lotsched_model.audit.precision import differs, exceeds, margin, off_multiple
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Lot
from lotsched_model.problem import Routing


def check(books: Books) -> Iterator[Violation]:
    for lot in books.plan.lots:
        yield from _size(books, lot)
        good = _good_output(books.routing(lot), lot.quantity)
        if differs(lot.good_quantity, good, margin(lot.quantity)):
            yield Violation(
                "yield", f"{_place(lot)} yields {figure(good)}, not {figure(lot.good_quantity)}"
            )
    yield from _firm_lots(books)


def _good_output(routing: Routing, started: float) -> float:
    return routing.yield_rate * max(started - routing.startup_scrap, 0.0)


def _size(books: Books, lot: Lot) -> Iterator[Violation]:
    routing = books.routing(lot)
    firm = books.firm_lots.get((lot.product, lot.line, lot.week))
    given = firm if firm and firm.exact else books.frozen.get((lot.product, lot.line, lot.week))
    if firm and firm.exact and not differs(lot.quantity, firm.quantity):
        return  # An exact firm lot is made as given.
    if given and books.hold and exceeds(given.quantity, lot.quantity):
        return  # That, or a frozen one, is made as nearly as a held week allows.
    least = max(routing.min_lot, routing.startup_scrap)
    if exceeds(least, lot.quantity) and not books.is_held(lot.week):
        yield Violation("min_lot", f"{_place(lot)} is below the least lot, {figure(least)}")
    if routing.max_lot and exceeds(lot.quantity, routing.max_lot):
        yield Violation(
            "max_lot", f"{_place(lot)} is above the greatest lot, {figure(routing.max_lot)}"
        )
    if off_multiple(lot.quantity, routing.lot_multiple):
        yield Violation(
            "lot_multiple", f"{_place(lot)} is no multiple of {figure(routing.lot_multiple)}"
        )


def _firm_lots(books: Books) -> Iterator[Violation]:
    started = {(lot.product, lot.line, lot.week): lot.quantity for lot in books.plan.lots}
    for key, firm in books.firm_lots.items():
        quantity = started.get(key, 0.0)
        # A held week can leave too little of an ingredient for a firm lot of any week.
        too_little = exceeds(firm.quantity, quantity) and books.hold is None
        if too_little or (firm.exact and exceeds(quantity, firm.quantity)):
            yield Violation(
                "firm_lot",
                f"{firm.product} on line {firm.line} in week {firm.week} is firm at "
                f"{figure(firm.quantity)}, but {figure(quantity)} are started",
            )


def _place(lot: Lot) -> str:
    return f"the lot of {figure(lot.quantity)} {lot.product} on line {lot.line} in week {lot.week}"
