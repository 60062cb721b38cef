"""By the clock, no run uses an ingredient before it is there. Each flows evenly over its run."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from lotsched_model.audit.ledger import Ledger
from lotsched_model.audit.precision import margin
from lotsched_model.audit.violation import Violation, figure
from lotsched_model.plan import Activity

# From when to when, and how many units come in; fewer than 0 if they go out.
Flow = tuple[float, float, float]
# Minutes by which a timetable may be out.
_ROUNDED = 1e-3


def check(ledger: Ledger) -> Iterator[Violation]:
    shifts: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
    for shift in sorted(ledger.problem.shifts, key=lambda shift: shift.start):
        shifts[shift.line, shift.week] += [(shift.start, shift.minutes)] * bool(shift.minutes)
    bars = (bar for bar in ledger.plan.schedule if bar.activity == "run")
    runs = {(x.product, x.line, x.week, x.recipe): x for x in bars}
    made = {(lot.product, lot.week) for lot in ledger.plan.lots}
    made |= {(item, week) for product, week in made for item, _ in ledger.given_off(product)}
    made |= {(flow.item, 0) for flow in ledger.problem.flows}
    flows: dict[tuple[str, int], list[Flow]] = defaultdict(list)
    for lot in ledger.plan.lots:
        if bar := runs.get((lot.product, lot.line, lot.week, lot.recipe)):
            parts = [(i, -each) for i, each in ledger.recipe(lot).items()]
            amounts = [
                (i, each * lot.quantity) for i, each in parts + ledger.given_off(lot.product)
            ]
            for item, units in [*amounts, (lot.product, lot.good_quantity)]:
                if (item, lot.week) in made:
                    flows[item, lot.week] += _spread(units, bar, shifts[lot.line, lot.week])
    there = defaultdict(float, ledger.received)
    for order in ledger.plan.purchases:
        there[order.material, order.arrival_week] += order.good_quantity
    for flow in ledger.problem.flows:
        start = flow.start - _ROUNDED
        flows[flow.item, 0].append((start, start + flow.minutes, flow.quantity))
        there[flow.item, 0] -= flow.quantity
    for (item, week), own in flows.items():
        opening = ledger.stock[item, week].opening + there[item, week]
        doubt = 10 * margin(sum(abs(units) for *_, units in own))
        for moment, level in _levels(opening, own):
            if level < -doubt:
                yield Violation(
                    "clock",
                    f"in week {week}, runs have used {figure(-level)} more {item} than is there "
                    f"by minute {figure(moment)} of the clock",
                )
                break


def _spread(units: float, bar: Activity, shifts: list[tuple[float, float]]) -> list[Flow]:
    """Output counts a little early and use a little late, to allow for rounding."""
    flows, passed, minutes = [], 0.0, bar.end_minute - bar.start_minute
    shift = -_ROUNDED if units > 0 else _ROUNDED
    for place, (start, length) in enumerate(shifts or [(0.0, 0.0)], 1):
        length = length if place < len(shifts) else math.inf
        first, last = max(bar.start_minute - passed, 0.0), min(bar.end_minute - passed, length)
        if minutes and first < last:
            flows.append(
                (start + first + shift, start + last + shift, units * (last - first) / minutes)
            )
        elif not minutes and first < length - shift:
            return [(start + first + shift, start + first + shift, units)]
        passed += length
    return flows


def _levels(opening: float, flows: list[Flow]) -> Iterator[tuple[float, float]]:
    """The stock just before and just after each moment at which a flow starts or ends."""
    rates: dict[float, float] = defaultdict(float)
    jumps: dict[float, float] = defaultdict(float)
    for start, end, units in flows:
        if end - start > _ROUNDED / 10:
            rates[start] += units / (end - start)
            rates[end] -= units / (end - start)
        else:
            jumps[start if units > 0 else end] += units
    level, rate, moments = opening, 0.0, sorted(rates | jumps)
    for before, moment in pairwise(moments[:1] + moments):
        level += rate * (moment - before)
        yield moment, level + min(jumps[moment], 0.0)
        level, rate = level + jumps[moment], rate + rates[moment]
