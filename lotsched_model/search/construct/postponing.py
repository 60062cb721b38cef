"""Making room on full lines, by moving what is made ahead of its need to the next week."""

import math
from collections import defaultdict
from itertools import pairwise

from lotsched_model.plan import Plan
from lotsched_model.preprocess.grouping import grouped
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import good_output, least_lot, rounded_down, rounded_up
from lotsched_model.problem import Routing
from lotsched_model.tolerances import FEASIBILITY

Lots = dict[tuple[str, str, int], float]


def minutes_worked(data: IndexedProblem, plan: Plan) -> defaultdict[tuple[str, int], float]:
    """As the model counts them: with no wait, and no changeover out of turn."""
    worked: defaultdict[tuple[str, int], float] = defaultdict(float)
    for lot in plan.lots:
        worked[lot.line, lot.week] += _minutes(data.routings[lot.product, lot.line], lot.quantity)
    for path in plan.sequences:
        for pair in pairwise(path.families):
            worked[path.line, path.week] += data.changeover(path.line, *pair).minutes
    return worked


def postponed(data: IndexedProblem, plan: Plan) -> tuple[Lots, dict[tuple[str, int], float]]:
    """The lots and closing stocks. A line may still be too full, if nothing on it can wait."""
    lots = {(x.product, x.line, x.week): x.quantity for x in plan.lots}
    closing = {(x.item, x.week): x.closing for x in plan.stock}
    worked, early = minutes_worked(data, plan), _before_a_wait(plan)
    for week in data.weeks[:-1]:
        for line, own in grouped((i for i in lots if i[2] == week), lambda i: i[1]).items():
            loose = [data.routings[i[:2]] for i in own if i not in data.firm_lots]
            while loose and (excess := worked[line, week] - data.most_minutes(line, week)) > 0:
                moves = [(_move(data, r, week, excess, lots, closing), r) for r in loose]
                late = [
                    (move, r)
                    for move, r in moves
                    if move[0] < math.inf and (r.product, line, week) not in early
                ]
                (price, units), routing = min(late or moves, key=lambda move: move[0])
                if price == math.inf:
                    break
                loose.remove(routing)
                for t, change in ((week, -units), (week + 1, units)):
                    before = lots.get((routing.product, line, t), 0.0)
                    after = lots[routing.product, line, t] = _whole(routing, before + change)
                    worked[line, t] += _minutes(routing, after) - _minutes(routing, before)
                    # A new lot may bring a changeover.
                    worked[line, t] += 0.0 if before else _longest_changeover(data, routing)
                closing[routing.product, week] -= routing.yield_rate * units
    return lots, closing


def _before_a_wait(plan: Plan) -> set[tuple[str | None, str, int]]:
    """On lines that overrun: the lots whose minutes, if saved, would only lengthen a wait."""
    overrun = {(x.line, x.week) for x in plan.sequences if x.overrun_minutes}
    last = {(x.line, x.week): x.position for x in plan.schedule if x.waits_for}
    return {
        (x.product, x.line, x.week)
        for x in plan.schedule
        if x.activity == "run"
        and (x.line, x.week) in overrun
        and x.position < last.get((x.line, x.week), 0)
    }


def _move(
    data: IndexedProblem,
    routing: Routing,
    week: int,
    excess: float,
    lots: Lots,
    closing: dict[tuple[str, int], float],
) -> tuple[float, float]:
    """Its setups' cost for each minute that helps, and the units that it moves."""
    product, multiple = routing.product, routing.lot_multiple
    lot, has_next = lots[product, routing.line, week], (product, routing.line, week + 1) in lots
    spare = closing[product, week] - max(data.levels_wanted(product, week))
    units = lot
    if good_output(routing, lot) > spare + FEASIBILITY:
        most = min(spare / routing.yield_rate, lot - least_lot(routing))
        enough = excess / routing.unit_minutes if routing.unit_minutes else 0.0
        units = min(rounded_down(max(most, 0.0), multiple), rounded_up(enough, multiple))
    saved = min(_minutes(routing, lot) - _minutes(routing, lot - units), excess)
    if saved <= FEASIBILITY or data.is_held(week) or (data.users[product] and data.wait(product)):
        return math.inf, 0.0
    setups = 0.0 if has_next else routing.setup_cost * (units < lot) + 1
    return (setups + 1) / saved, units


def _whole(routing: Routing, lot: float) -> float:
    return max(lot, least_lot(routing)) if lot > FEASIBILITY else 0.0


def _minutes(routing: Routing, lot: float) -> float:
    return routing.setup_minutes + routing.unit_minutes * lot if lot > FEASIBILITY else 0.0


def _longest_changeover(data: IndexedProblem, routing: Routing) -> float:
    line, family = routing.line, data.products[routing.product].family
    others = data.families[line] if line in data.sequenced_lines else ()
    return max((data.changeover(line, old, family).minutes for old in others), default=0.0)
