"""A week that has begun: what was kept and the plan of the rest, laid end to end, still add up.

The rest has had the whole audit. What was kept has happened, so no rule is held against it.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from lotsched_model.audit.ledger import Ledger
from lotsched_model.audit.precision import Tally, exceeds, misstates
from lotsched_model.audit.stock import balances
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Plan
from lotsched_model.problem import Problem


def audit_begun(whole: Problem, plan: Plan) -> list[Violation]:
    ledger = Ledger(whole, plan, None)
    findings = (*_timetable(ledger), *_money(ledger))
    return [*balances(ledger), *(Violation("begun", finding) for finding in findings)]


def _timetable(ledger: Ledger) -> Iterator[str]:
    for line in ledger.lines:
        bars, path = ledger.bars[line, 0], ledger.sequences[line, 0]
        if any(exceeds(one.end_minute, other.start_minute) for one, other in pairwise(bars)):
            yield f"line {line} does two things at once"
        runs = Counter((x.product, x.recipe) for x in bars if x.activity == "run")
        if runs != Counter((x.product, x.recipe) for x in ledger.lots_on[line, 0]):
            yield f"line {line} has other runs than lots"
        regular, most = ledger.minutes(line, 0)
        if exceeds(path.overtime_minutes, max(bars[-1].end_minute - regular, 0.0) if bars else 0.0):
            yield f"line {line} is paid for overtime after it has stopped"
        if exceeds(path.overtime_minutes, most - regular):
            yield f"line {line} works more overtime than it may"


def _money(ledger: Ledger) -> Iterator[str]:
    plan = ledger.plan
    due = {name: Tally() for name in ("production", "setups", "overtime", "purchases", "trips")}
    for lot in (lot for lot in plan.lots if not lot.week):
        due["production"].add(ledger.routing(lot).unit_cost, lot.quantity)
        due["setups"].add(ledger.routing(lot).setup_cost)
    for line in ledger.lines.values():
        due["overtime"].add(line.overtime_cost, ledger.sequences[line.name, 0].overtime_minutes)
    due["purchases"].add(1.0, sum(x.cost for x in plan.purchases if not x.week))
    due["trips"].add(1.0, sum(x.cost for x in plan.trips if not x.week))
    for row in (x for x in plan.profit_lines if not x.week and x.component in due):
        if misstates(-row.amount, tally := due[row.component]):
            yield f"{row.component} comes to {figure(tally.total)}, not {figure(-row.amount)}"
    if misstates(plan.profit, Tally(sum(row.amount for row in plan.profit_lines))):
        yield "the profit is not the sum of its lines"
