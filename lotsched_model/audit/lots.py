"""The size of each lot, and what comes out of it."""

from collections.abc import Iterator

from lotsched_model.audit.ledger import Ledger
from lotsched_model.audit.precision import differs, exceeds, margin, off_multiple
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Lot
from lotsched_model.problem import Routing


def check(ledger: Ledger) -> Iterator[Violation]:
    for lot in ledger.plan.lots:
        yield from _size(ledger, lot)
        good = _good_output(ledger.routing(lot), lot.quantity)
        if differs(lot.good_quantity, good, margin(lot.quantity)):
            yield Violation(
                "yield", f"{_place(lot)} yields {figure(good)}, not {figure(lot.good_quantity)}"
            )
    yield from _firm_lots(ledger)


def _good_output(routing: Routing, started: float) -> float:
    return routing.yield_rate * max(started - routing.startup_scrap, 0.0)


def _size(ledger: Ledger, lot: Lot) -> Iterator[Violation]:
    routing = ledger.routing(lot)
    least = max(routing.min_lot, routing.startup_scrap)
    if exceeds(least, lot.quantity) and not ledger.is_held(lot.week):
        yield Violation("min_lot", f"{_place(lot)} is below the least lot, {figure(least)}")
    # A product's recipes share its greatest lot.
    together = (
        sum(x.quantity for x in ledger.lots_on[lot.line, lot.week] if x.product == lot.product)
        if routing.max_lot
        else 0.0
    )
    if routing.max_lot and exceeds(together, routing.max_lot):
        yield Violation(
            "max_lot", f"{_place(lot)} is above the greatest lot, {figure(routing.max_lot)}"
        )
    if off_multiple(lot.quantity, routing.lot_multiple):
        yield Violation(
            "lot_multiple", f"{_place(lot)} is no multiple of {figure(routing.lot_multiple)}"
        )


def _firm_lots(ledger: Ledger) -> Iterator[Violation]:
    cut = {lot.firm: lot.quantity for lot in ledger.plan.cut_lots}
    for firm in cut:
        if not ledger.problem.cuts_firm_lots or firm not in ledger.problem.firm_lots:
            yield Violation("firm_lot", f"{firm.product} on line {firm.line} may not be cut")
    for firm in (row for row in ledger.problem.firm_lots if row.week in ledger.weeks):
        quantity = ledger.started(firm)
        # A held week can leave too little of an ingredient. A later week's lot draws a warning.
        must_be_made = ledger.hold is None and firm.week <= ledger.last_week
        too_little = exceeds(cut.get(firm, firm.quantity), quantity) and must_be_made
        if too_little or (firm.exact and exceeds(quantity, firm.quantity)):
            yield Violation(
                "firm_lot",
                f"{firm.product} on line {firm.line} in week {firm.week} is firm at "
                f"{figure(firm.quantity)}, but {figure(quantity)} are started",
            )


def _place(lot: Lot) -> str:
    return f"the lot of {figure(lot.quantity)} {lot.product} on line {lot.line} in week {lot.week}"
