"""The rough plan of the later weeks: it fits the lines and suppliers, and owns up to the rest."""

from collections import defaultdict
from collections.abc import Iterator

from lotsched_model.audit.floors import floors
from lotsched_model.audit.ledger import Ledger
from lotsched_model.audit.precision import SOLVER_ERROR, differs, exceeds, margin
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Lookahead

ByNameWeek = dict[tuple[str, int], float]


def check(ledger: Ledger) -> Iterator[Violation]:
    later = ledger.plan.lookahead
    if later and later.weeks:
        weeks = range(ledger.reach)[ledger.last_week + 1 :][: later.weeks]
        findings = [*_capacity(ledger, later), *_stock(ledger, later, weeks)]
        if later.weeks != len(weeks):
            findings.append(f"it covers {later.weeks} weeks, of at most {len(weeks)}")
        yield from (Violation("lookahead", finding) for finding in findings)


def _capacity(ledger: Ledger, later: Lookahead) -> Iterator[str]:
    pace = {(r.product, r.line): r.unit_minutes for r in ledger.problem.routings}
    dated = {(row.line, row.week): row.capacity_minutes for row in ledger.problem.calendar}
    running: ByNameWeek = defaultdict(float)
    for lot in later.lots:
        running[lot.source, lot.week] += lot.quantity * pace[lot.item, lot.source]
    for load in later.loads:
        line, place = ledger.lines[load.line], f"line {load.line} in week {load.week}"
        minutes = dated.get((load.line, load.week), line.capacity_minutes)
        overtime = 0.0 if dated.get((load.line, load.week)) == 0 else line.overtime_minutes
        run = running[load.line, load.week]
        if differs(load.run_minutes, run) or differs(load.capacity_minutes, minutes):
            yield f"{place} runs for {figure(run)} of its {figure(minutes)} minutes"
        if exceeds(run + load.setup_minutes, minutes + min(load.overtime_minutes, overtime)):
            yield f"{place} works longer than it can"

    volume: ByNameWeek = defaultdict(float)
    for order in later.purchases:
        volume[order.source, order.week] += order.quantity
    for (supplier, week), units in volume.items():
        capacity = ledger.capacity(supplier, week)
        if capacity is not None and exceeds(units, capacity):
            yield f"{supplier} is asked for {figure(units)} in week {week}, above its capacity"


def _stock(ledger: Ledger, later: Lookahead, weeks: range) -> Iterator[str]:
    flow, size = _flows(ledger, later)
    short = {(row.item, row.week, row.kind): row for row in later.shortfalls}
    floor = floors(ledger)
    for item in ledger.items:
        stock, doubt = ledger.stock[item, ledger.last_week].closing, 0.0
        # It is not said when late orders are delivered, so they are taken never to be.
        for week in weeks:
            demand, lost = ledger.demand.get((item, week)), short.get((item, week, "demand"))
            wanted = ledger.ordered[item, week].total + (demand.min_quantity if demand else 0.0)
            stock += flow[item, week] - wanted + (lost.quantity if lost else 0.0)
            doubt += margin(size[item, week], wanted) + SOLVER_ERROR * size[item, week]
            missing = short.get((item, week, "safety_stock"))
            least = floor[item, week] - (missing.quantity if missing else 0.0)
            if exceeds(least, stock, doubt):
                yield f"{item} in week {week} is {figure(least - stock)} shorter than is reported"
                break


def _flows(ledger: Ledger, later: Lookahead) -> tuple[ByNameWeek, ByNameWeek]:
    """What comes in less what recipes use; and the two added up."""
    entries = list(ledger.received.items())
    entries += [((x.material, x.arrival_week), x.good_quantity) for x in ledger.plan.purchases]
    for x in later.purchases:
        offer = ledger.offer(x)
        entries.append(
            ((x.item, x.week + ledger.lead(offer)), x.quantity * (1 - offer.defect_rate))
        )
    for x in later.lots:
        entries.append(((x.item, x.week), min(x.good_quantity, x.quantity)))
        recipe = ledger.recipe(x).items()
        entries += [((item, x.week), -per_unit * x.quantity) for item, per_unit in recipe]
        entries += [((item, x.week), each * x.quantity) for item, each in ledger.given_off(x.item)]
    flow: ByNameWeek = defaultdict(float)
    size: ByNameWeek = defaultdict(float)
    for index, units in entries:
        flow[index], size[index] = flow[index] + units, size[index] + abs(units)
    return flow, size
