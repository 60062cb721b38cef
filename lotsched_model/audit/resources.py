"""The minutes that the lines take of each shared resource."""

from collections.abc import Iterator
from functools import cache, partial

from lotsched_model.audit.ledger import Ledger
from lotsched_model.audit.precision import Tally, exceeds
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.problem import ResourceUse


def check(ledger: Ledger) -> Iterator[Violation]:
    dated = {(row.line, row.week): row.capacity_minutes for row in ledger.problem.calendar}
    for resource in ledger.problem.resources:
        rows = [row for row in ledger.problem.resource_use if row.resource == resource.name]
        rows.sort(key=lambda row: (row.product is None, row.line is None))
        figures = cache(partial(_figures, rows))
        used = {week: Tally() for week in ledger.weeks}
        for lot in ledger.plan.lots:
            routing, (crew, own) = ledger.routing(lot), figures(lot.line, lot.product)
            used[lot.week].add(crew * routing.unit_minutes + own, lot.quantity)
            used[lot.week].add(crew * routing.setup_minutes)
        for path in ledger.plan.sequences:
            for step in ledger.changeovers_of(path):
                used[path.week].add(figures(path.line, None)[0] * step.minutes)
        for week, minutes in used.items():
            most = dated.get((resource.name, week), resource.capacity_minutes)
            if exceeds(minutes.total, most, minutes.doubt):
                yield Violation(
                    "resource_time",
                    f"{resource.name} in week {week} is needed for {figure(minutes.total)} minutes "
                    f"and has {figure(most)}",
                )


def _figures(rows: list[ResourceUse], line: str, product: str | None) -> tuple[float, float]:
    own = [row for row in rows if row.line in (line, None) and row.product in (product, None)]
    return (
        next((row.crew for row in own if row.crew is not None), 0.0),
        next((row.unit_minutes for row in own if row.unit_minutes is not None), 0.0),
    )
