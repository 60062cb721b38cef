"""How the later weeks go, roughly, from where a plan leaves off."""

from collections.abc import Iterator

from lotsched_model.lookahead.allowances import Allowances
from lotsched_model.lookahead.causes import RoughCauses
from lotsched_model.lookahead.rough import Rough, Start
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.program import Vector
from lotsched_model.plan import Lookahead, Plan, RoughLoad, RoughSupply, Shortfall
from lotsched_model.postprocess.decisions import clean
from lotsched_model.preprocess.indexed import IndexedProblem, totals
from lotsched_model.tolerances import FEASIBILITY


def outlook(
    data: IndexedProblem, allowances: Allowances, plan: Plan, deadline: Deadline
) -> Lookahead:
    """With the targets alone, if time runs out."""
    last, targets = data.last_week, tuple(data.targets.values())
    bought = (((x.material, x.arrival_week), x.good_quantity) for x in plan.purchases)
    start = Start(
        first=last + 1,
        stock={level.item: level.closing for level in plan.stock if level.week == last},
        owed={sale.product: sale.backlog for sale in plan.sales if sale.week == last},
        arriving=totals([*data.receipts.items(), *bought]),
    )
    rough = Rough(data, allowances, start)
    if (x := rough.solve(deadline)) is None:
        return Lookahead(targets=targets)
    lots = tuple(
        RoughSupply(r.product, r.line, week, clean(units), clean(units * allowances.yield_rate(r)))
        for r, columns in rough.lots.items()
        for week, units in zip(rough.weeks, x[columns].tolist(), strict=True)
        if clean(units)
    )
    purchases = tuple(
        RoughSupply(o.material, o.supplier, week, clean(units), clean(units * (1 - o.defect_rate)))
        for o, columns in rough.orders.items()
        for week, units in zip(rough.weeks, x[columns].tolist(), strict=False)
        if clean(units)
    )
    loads = tuple(_loads(rough, lots))
    causes = RoughCauses(data, loads, purchases)
    return Lookahead(
        targets=targets,
        weeks=len(rough.weeks),
        lots=lots,
        purchases=purchases,
        loads=loads,
        shortfalls=tuple(sorted(_shortfalls(rough, x, causes), key=lambda s: (s.week, s.item))),
    )


def _loads(rough: Rough, lots: tuple[RoughSupply, ...]) -> Iterator[RoughLoad]:
    data = rough.data
    running = totals(
        ((x.source, x.week), x.quantity * data.routings[x.item, x.source].unit_minutes)
        for x in lots
    )
    for week in rough.weeks:
        for line in sorted(data.lines):
            run, minutes = running[line, week], data.minutes(line, week)
            allowance = rough.allowances.minutes(line, week)
            # A line that is half idle has half the setups.
            setups = allowance and allowance * min(run / (minutes - allowance), 1.0)
            overtime = min(max(run + setups - minutes, 0.0), data.overtime(line, week))
            yield RoughLoad(line, week, minutes, clean(run), clean(setups), clean(overtime))


def _shortfalls(rough: Rough, x: Vector, causes: RoughCauses) -> Iterator[Shortfall]:
    data = rough.data
    for item in data.items:
        unmet, late, missing = (
            x[columns[item]].tolist() if item in columns else [0.0] * len(rough.weeks)
            for columns in (rough.unmet, rough.late, rough.missing)
        )
        for k, week in enumerate(rough.weeks):
            # Each order is reported once, in the week that it falls due.
            own = clean(min(late[k], data.orders.due_in(item, week)))
            if unmet[k] + own > FEASIBILITY:
                yield Shortfall(
                    item, week, "demand", clean(unmet[k] + own), *causes.of(item, week), own
                )
            if missing[k] > FEASIBILITY:
                yield Shortfall(
                    item, week, "safety_stock", clean(missing[k]), *causes.of(item, week)
                )
