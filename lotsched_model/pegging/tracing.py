"""Each supply, followed up through the recipes to the demand that it serves."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from lotsched_model.grouping import grouped, totals
from lotsched_model.network.network import Network
from lotsched_model.pegging.matching import Batch, Link, Use, matched
from lotsched_model.pegs import End, Peg, Supply, SupplyKind
from lotsched_model.plan import Activity, Plan
from lotsched_model.results.shipments import Shipment, shipments
from lotsched_model.stitching import stitched

# A lot's good units from the first to the last: how many there are up to the last of each end.
Ends = tuple[list[float], list[End]]
_DUST = 1e-9


@dataclass(frozen=True)
class Pegging:
    """`plan` has all the weeks. `runs` are the bars of its lots, by the lots' places.

    `pegs` has all of each supply that is there or is started within the horizon. Of later ones it
    has what serves an order that is due within the horizon.
    """

    plan: Plan
    shipments: list[Shipment]
    pegs: list[Peg]
    runs: dict[int, Activity]


def pegging_of(net: Network, plan: Plan) -> Pegging:
    whole = stitched(plan)
    sent, runs = list(shipments(net, whole)), runs_of(whole)
    batches, uses = _batches(net, whole, runs), _uses(net, whole, sent, runs)
    urgent = {x.order for x in sent if net.problem.orders[x.order].week <= net.last_week}
    until = max((x.week for x in sent if x.order in urgent), default=0)
    ends: dict[int, Ends] = {}
    pegs: list[Peg] = []
    for item in sorted(net.points, key=net.levels.__getitem__):
        made: dict[int, list[Peg]] = defaultdict(list)
        for link in matched(net.points[item], batches[item], uses[item]):
            kind, row, _, week, _ = link.supply
            start = whole.purchases[row].week if kind == "purchase" else week
            is_near = kind == "receipt" or start <= net.last_week
            if is_near or start <= until or kind == "lot":
                own = list(_pegs(link, ends))
                pegs += own if is_near else (x for x in own if x.end.order in urgent)
                if kind == "lot":
                    made[row] += own
        for row, own in made.items():
            # A lot that is made only for its by-product serves what that serves.
            is_main = whole.lots[row].product == item
            served = [x.end for x in own]
            if row not in ends or (_has_sale(served) and (is_main or not _has_sale(ends[row][1]))):
                ends[row] = list(accumulate(x.quantity for x in own)), served
    return Pegging(whole, sent, pegs, runs)


def runs_of(plan: Plan) -> dict[int, Activity]:
    bars = (bar for bar in reversed(plan.schedule) if bar.activity == "run")
    own = grouped(bars, lambda x: (x.product, x.line, x.week, x.recipe))
    keys = enumerate((x.product, x.line, x.week, x.recipe) for x in plan.lots)
    return {place: own[key].pop() for place, key in keys if own[key]}


def _has_sale(ends: list[End]) -> bool:
    return any(end.serves not in ("stock", "waste") for end in ends)


def _pegs(link: Link, ends: dict[int, Ends]) -> Iterator[Peg]:
    supply, use, quantity, before, reach = link
    if use is None:
        yield Peg(supply, quantity, None, End("stock", supply.item), None, reach)
        return
    if use.lot is None or use.lot not in ends:
        yield Peg(supply, quantity, use.week, use.end or End("stock", supply.item), use.lot, reach)
        return
    # The first units of an ingredient go into the first units of the lot.
    marks, own = ends[use.lot]
    rate, start, last = use.quantity / marks[-1], before, before + quantity
    for place in range(min(bisect_right(marks, before / rate), len(own) - 1), len(own)):
        stop = last if place == len(own) - 1 else min(marks[place] * rate, last)
        stop = last if last - stop < _DUST * use.quantity else stop
        if stop - start > _DUST * use.quantity or stop == last:
            yield Peg(supply, stop - start, use.week, own[place], use.lot, reach - last + stop)
            start = stop
        if stop == last:
            return


def _batches(net: Network, plan: Plan, runs: dict[int, Activity]) -> dict[str, list[Batch]]:
    batches: dict[str, list[Batch]] = defaultdict(list)

    def add(
        kind: SupplyKind,
        row: int,
        item: str,
        week: int,
        units: float,
        ready: int | None = None,
        expires: int | None = None,
    ) -> None:
        point = net.points[item]
        last = week + point.shelf if expires is None else min(expires, week + point.shelf)
        if units > 0:
            usable = week + point.wait if ready is None else ready
            batches[item].append(Batch(Supply(kind, row, item, week, units), usable, last, units))

    for row, count in enumerate(net.problem.stock):
        add("stock", row, count.item, 0, count.quantity, count.ready_week, count.expires)
    for row, x in enumerate(net.problem.receipts):
        add("receipt", row, x.material, x.week, x.quantity, x.week, x.expires)
    for row, order in enumerate(plan.purchases):
        add("purchase", row, order.material, order.arrival_week, order.good_quantity)
    for row in _in_turn(plan, runs):
        lot = plan.lots[row]
        for item, units in net.operation_of(lot).outputs(lot.quantity):
            add("lot", row, item, lot.week, units)
    return batches


def _in_turn(plan: Plan, runs: dict[int, Activity]) -> list[int]:
    """The places of the lots, with those that end sooner in their week first."""
    return sorted(range(len(plan.lots)), key=lambda k: runs[k].end_minute if k in runs else 0.0)


def _uses(
    net: Network, plan: Plan, sent: list[Shipment], runs: dict[int, Activity]
) -> dict[str, list[Use]]:
    uses: dict[str, list[Use]] = defaultdict(list)
    for row in _in_turn(plan, runs):
        lot = plan.lots[row]
        for item, each in net.operation_of(lot).inputs.items():
            uses[item].append(Use(lot.week, each * lot.quantity, lot=row))
    orders = net.problem.orders
    for order, week, units in sent:
        product = orders[order].product
        uses[product].append(Use(week, units, End("order", product, week, order)))
    ordered = totals(((orders[x.order].product, x.week), x.quantity) for x in sent)
    owed = {name: point.owed for name, point in net.products.items()}
    for sale in plan.sales:
        product, week = sale.product, sale.week
        units = sale.delivered - ordered.get((product, week), 0.0)
        if old := min(owed[product], max(units, 0.0)):
            uses[product].append(Use(week, old, End("backlog", product, week)))
            owed[product] -= old
        if units > old:
            uses[product].append(Use(week, units - old, End("forecast", product, week)))
    for x in (level for level in plan.stock if level.expired):
        uses[x.item].append(Use(x.week, x.expired, End("waste", x.item, x.week)))
    return uses
