"""How the later weeks go, roughly, from where a plan leaves off."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from lotsched_model.explain.causes import CauseFinder
from lotsched_model.grouping import totals
from lotsched_model.lookahead.allowances import Allowances
from lotsched_model.lookahead.rough import Rough
from lotsched_model.lookahead.terms import Window, ready_offer
from lotsched_model.lookahead.windows import Windows
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.program import Vector
from lotsched_model.network.network import Network
from lotsched_model.network.types import CapacityKey, Operation, Slot
from lotsched_model.plan import Lookahead, Plan, RoughLoad, RoughSupply, Shortfall, StockLevel
from lotsched_model.results.decisions import clean
from lotsched_model.results.usage import Usage
from lotsched_model.tolerances import FEASIBILITY

# By capacity and week: what runs take, and the allowance for setups.
Loads = dict[tuple[CapacityKey, int], tuple[float, float]]
# A linear program leaves a full capacity no more than this share to spare.
_SLACK = 1e-6


def outlook(windows: Windows, net: Network, plan: Plan, deadline: Deadline) -> Lookahead:
    """Window by window, each solved with enough of the next for its orders, while time lasts."""
    first, ends, allowances = len(net.weeks), windows.ends, windows.allowances
    stock = left = {level.item: level.closing for level in plan.stock if level.week == first - 1}
    owed = {sale.product: sale.backlog for sale in plan.sales if sale.week == first - 1}
    horizon = Usage.of(net, plan)
    arriving, started = horizon.added.copy(), dict[Slot, float]()
    short: list[Shortfall] = []
    closing: dict[tuple[str, int], float] = {}
    while first < ends[-1]:
        kept = next(end for end in ends if end > first)
        end = next((end for end in ends if end >= kept + windows.overlap), ends[-1])
        weeks = range(first, kept if end < ends[-1] else end)
        window = Window(range(first, end), arriving, windows.asked.get(end, {}), stock, owed)
        if not (solved := windows.solve(window, deadline)):
            break
        rough, x = solved
        for op, columns in rough.runs.items():
            rates = [(op.output, allowances.yield_rate(op)), *op.byproducts.items()]
            for week, units in zip(weeks, x[columns].tolist(), strict=False):
                if units and clean(units):
                    started[op.number, week] = clean(units)
                    for item, rate in rates:
                        arriving[item, week + op.lead] += rate * units
        short += _shortfalls(rough, x, weeks)
        for item in net.points:
            levels = zip(weeks, rough.closing(item, x).tolist(), strict=False)
            closing |= {(item, week): max(units, 0.0) for week, units in levels}
        stock = {item: closing[item, weeks[-1]] for item in net.points}
        owed = {product: x[columns[len(weeks) - 1]] for product, columns in rough.late.items()}
        first = weeks.stop

    weeks = range(len(net.weeks), first)
    used = Usage(net, started, (), ()).used
    for item in net.points:
        if ready := ready_offer(net, item):
            started |= _ready_orders(net, ready, left[item], arriving, used, weeks)
    loads = _loads(allowances, started, weeks)
    supplies = [(net.operations[number], week, units) for (number, week), units in started.items()]
    rows = {
        kind: tuple(_supply(allowances, *own) for own in supplies if own[0].kind == kind)
        for kind in ("make", "buy")
    }
    if short:
        later = (StockLevel(item, week, 0.0, units) for (item, week), units in closing.items())
        usage = Usage(net, {**horizon.started, **started}, [*plan.stock, *later], plan.sequences)
        usage.load.update({index: sum(load) * (1 + _SLACK) for index, load in loads.items()})
        finders = {kind: CauseFinder(usage, kind) for kind in {row.kind for row in short}}
        short = [finders[row.kind].explained(row, None, True) for row in short]
    return replace(
        net.aims,
        weeks=len(weeks),
        lots=rows["make"],
        purchases=rows["buy"],
        loads=tuple(_line_loads(net, loads, weeks)),
        shortfalls=tuple(sorted(short, key=lambda row: (row.week, row.item))),
    )


def _supply(allowances: Allowances, op: Operation, week: int, units: float) -> RoughSupply:
    good = clean(units * allowances.yield_rate(allowances.net.operations[op.number]))
    return RoughSupply(op.output, op.source, week, units, good, op.recipe, op.offer)


def _ready_orders(
    net: Network,
    op: Operation,
    stock: float,
    arriving: Mapping[tuple[str, int], float],
    used: Mapping[tuple[str, int], float],
    weeks: range,
) -> Iterator[tuple[Slot, float]]:
    """Lot for lot, for a material that the windows took to be there when it is wanted."""
    point = net.points[op.output]
    for week in weeks:
        stock += point.arriving[week] + arriving[point.name, week] - used[point.name, week]
        lack = clean(point.floor[week] - stock)
        if lack > 0 and week - op.lead in weeks:
            stock += lack
            yield (op.number, week - op.lead), lack / op.yield_rate


def _loads(allowances: Allowances, started: Mapping[Slot, float], weeks: range) -> Loads:
    net, loads = allowances.net, Loads()
    running = totals(
        ((load.capacity, week), load.per_unit * units)
        for (number, week), units in started.items()
        for load in net.operations[number].loads
    )
    for key, capacity in net.capacities.items():
        for week in weeks if key[0] != "store" else ():
            run, allowance = running[key, week], allowances.set_aside(key, week)
            # A line that is half idle has half the setups.
            setups = allowance and allowance * min(run / (capacity.regular[week] - allowance), 1.0)
            loads[key, week] = run, setups
    return loads


def _line_loads(net: Network, loads: Loads, weeks: range) -> Iterator[RoughLoad]:
    for week in weeks:
        for line in sorted(net.lines):
            (run, setups), time = loads[("line", line), week], net.line_time(line)
            overtime = min(max(run + setups - time.regular[week], 0.0), time.extra[week])
            yield RoughLoad(line, week, time.regular[week], *map(clean, (run, setups, overtime)))


def _shortfalls(rough: Rough, x: Vector, weeks: range) -> Iterator[Shortfall]:
    for item in rough.net.points:
        unmet, late, missing = (
            x[columns[item]].tolist() if item in columns else [0.0] * len(weeks)
            for columns in (rough.unmet, rough.late, rough.missing)
        )
        for k, week in enumerate(weeks):
            # Each order is reported once, in the week that it falls due.
            own = clean(min(late[k], rough.net.points[item].due[week]))
            if unmet[k] + own > FEASIBILITY:
                yield Shortfall(item, week, "demand", clean(unmet[k] + own), "several", late=own)
            if missing[k] > FEASIBILITY:
                yield Shortfall(item, week, "safety_stock", clean(missing[k]), "several")
