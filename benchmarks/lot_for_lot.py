"""The rule that a planner would use instead: lot-for-lot, level by level.

Each week's net need is made as late as possible on the least loaded line that suits it, rounded up
to its batch. Further demand takes what time is left. Ingredients follow, each material from the
cheapest supplier that can be in time, and families run in nearest-neighbour order. The rule shares
no code with the search. It looks at no store, so its plan may fail the audit.
"""

from collections import defaultdict
from statistics import fmean

from lotsched_model import Plan, Problem
from lotsched_model.grouping import grouped
from lotsched_model.network.compile import compile_network
from lotsched_model.network.network import Network
from lotsched_model.network.tariffs import OrderLine
from lotsched_model.network.types import Operation, Slot
from lotsched_model.results.decisions import Decisions, clean
from lotsched_model.results.ledger import draw_up
from lotsched_model.rules.sizes import rounded_down, rounded_up

DUST = 1e-7


def lot_for_lot(problem: Problem) -> Plan:
    rule = _Rule(net := compile_network(problem))
    for _, items in sorted(grouped(net.points, net.levels.__getitem__).items()):
        for week in net.weeks:
            for item in items:
                rule.cover(item, week)
        for week in net.weeks:
            for item in items:
                rule.sell_more(item, week)
    return draw_up(net, rule.decisions())


class _Rule:
    def __init__(self, net: Network) -> None:
        self.net = net
        self.lots: defaultdict[Slot, float] = defaultdict(float)
        self.orders: defaultdict[OrderLine, float] = defaultdict(float)
        self.sold: defaultdict[tuple[str, int], float] = defaultdict(float)
        self.used: defaultdict[tuple[str, int], float] = defaultdict(float)
        self.added: defaultdict[tuple[str, int], float] = defaultdict(float)
        self.minutes: defaultdict[tuple[str, int], float] = defaultdict(float)
        self.volume: defaultdict[tuple[str, int], float] = defaultdict(float)
        self.families: defaultdict[tuple[str, int], set[str]] = defaultdict(set)

    def closing(self, item: str, week: int) -> float:
        flows = (
            self.added[item, t] - self.used[item, t] - self.sold[item, t] for t in range(week + 1)
        )
        return self.net.given_by(item, week) - self.net.points[item].owed + sum(flows)

    def cover(self, item: str, week: int) -> None:
        """Least demand, recipes and safety stock. Demand that cannot be covered is lost."""
        net = self.net
        self.sold[item, week] = least = net.demand(item, week)[0]
        waiting = sum(self.used[item, t] for t in net.points[item].waiting(week))
        floor = max(net.points[item].floor.usual, waiting)
        for earlier in range(week, -1, -1):
            self._supply(item, earlier, floor - self.closing(item, week))
        self.sold[item, week] = min(max(least + self.closing(item, week), 0.0), least)

    def sell_more(self, item: str, week: int) -> None:
        least, most = self.net.demand(item, week)
        if more := most - least:
            self._supply(item, week, more - self._spare(item, week))
            self.sold[item, week] += min(more, self._spare(item, week))

    def _spare(self, item: str, week: int) -> float:
        lowest = min(self.closing(item, t) for t in self.net.weeks[week:])
        return max(lowest - self.net.points[item].floor.usual, 0.0)

    def _supply(self, item: str, week: int, need: float) -> None:
        net, before = self.net, self.added[item, week]

        def load(op: Operation) -> float:
            return self.minutes[op.source, week] / max(net.line_time(op.source).regular[week], 1.0)

        def landed_price(op: Operation) -> float:
            return op.unit_cost / op.yield_rate

        for op in sorted(net.makes_of[item], key=load):
            self._make(op, week, need - self.added[item, week] + before)
        for op in sorted(net.buys_of[item], key=landed_price):
            self._buy(op, week, need - self.added[item, week] + before)

    def _make(self, op: Operation, week: int, need: float) -> None:
        line, (_, pace, setup) = op.source, op.loads[0]
        old = self.lots.get((op.number, week), 0.0)
        fixed = 0.0 if old else setup + self._changeover(line, week, op.family)
        spare = self.net.line_time(line).regular[week] - self.minutes[line, week] - fixed
        if need <= DUST or spare < 0 or not op.is_open(week):
            return
        new = min(op.size(max(old, op.scrap) + need / op.yield_rate), op.maximum[week])
        if pace:
            new = min(new, rounded_down(old + spare / pace, op.multiple))
        if new <= max(old, op.scrap) + DUST or new < op.minimum:
            return
        self.lots[op.number, week] = new
        self.families[line, week].add(op.family)
        self.minutes[line, week] += fixed + pace * (new - old)
        self.added[op.output, week] += op.good(new) - (op.good(old) if old else 0.0)
        for ingredient, quantity in op.inputs.items():
            self.used[ingredient, week] += quantity * (new - old)

    def _changeover(self, line: str, week: int, family: str) -> float:
        """The order is not known yet, so the mean into this family is set aside."""
        others = self.families[line, week]
        if family in others or line not in self.net.sequenced_lines:
            return 0.0
        sources = sorted(others)[:20] or [
            f for f in self.net.lines[line].families[:20] if f != family
        ]
        return fmean([self.net.lines[line].changeover(f, family).minutes for f in sources] or [0.0])

    def _buy(self, op: Operation, arrival: int, need: float) -> None:
        week = arrival - op.lead
        if need <= DUST or not op.is_open(week):
            return
        line = op.number, week, op.tariff.ways[-1].carrier
        least = 0.0 if line in self.orders else op.minimum
        room = self.net.capacities["supplier", op.source].most(week) - self.volume[op.source, week]
        more = rounded_up(max(need / op.yield_rate, least), op.multiple)
        more = min(more, rounded_down(room, op.multiple))
        if more > DUST and more >= least:
            self.orders[line] += more
            self.volume[op.source, week] += more
            self.added[op.output, arrival] += op.good(more)

    def decisions(self) -> Decisions:
        net = self.net
        closing = {(i, t): clean(self.closing(i, t)) for i in net.points for t in net.weeks}
        paths = {}
        for line in net.sequenced_lines:
            at = net.first_family(line)
            for week in net.weeks:
                paths[line, week] = path = self._tour(line, at, self.families[line, week])
                at = path[-1]
        return Decisions(dict(self.sold), {}, closing, dict(self.lots), paths, dict(self.orders))

    def _tour(self, line: str, at: str | None, families: set[str]) -> list[str]:
        path = [at or min(families or self.net.lines[line].families)]
        left = sorted(families - set(path))
        while left:
            steps = {family: self.net.lines[line].changeover(path[-1], family) for family in left}
            path.append(
                min(left, key=lambda f: (not steps[f].allowed, steps[f].cost, steps[f].minutes))
            )
            left.remove(path[-1])
        return path
