"""A held first week: the same orders and sequences, and no lot larger than it was."""

from collections.abc import Iterator

from lotsched_model.audit.books import Books
from lotsched_model.audit.precision import differs, exceeds
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Plan


def check(books: Books) -> Iterator[Violation]:
    if books.hold is None:
        return
    held, placed = _first_orders(books.hold), _first_orders(books.plan)
    for key in held | placed:
        before, now = held.get(key, 0.0), placed.get(key, 0.0)
        if differs(before, now):
            supplier, material, _ = key
            yield Violation(
                "hold",
                f"the held order of {figure(before)} {material} from {supplier} "
                f"has become {figure(now)}",
            )

    for path in books.hold.sequences:
        kept = books.sequences.get((path.line, 0)) if path.week == 0 else None
        # A line that the held plan left unused may be given its first family, which is free.
        if kept and kept.families != (path.families or kept.families[:1]):
            yield Violation("hold", f"line {path.line} leaves its held sequence")

    sizes = {(lot.product, lot.line): lot.quantity for lot in books.hold.lots if lot.week == 0}
    for lot in books.plan.lots:
        size = sizes.get((lot.product, lot.line))
        if lot.week == 0 and (size is None or exceeds(lot.quantity, size)):
            yield Violation(
                "hold",
                f"line {lot.line} starts {figure(lot.quantity)} {lot.product}, "
                f"where the held plan starts {figure(size or 0.0)}",
            )


def _first_orders(plan: Plan) -> dict[tuple[str, str, str | None], float]:
    return {(p.supplier, p.material, p.carrier): p.quantity for p in plan.purchases if p.week == 0}
