"""The rule that a planner would use instead: lot-for-lot, level by level.

Each week's net need is made as late as possible on the least loaded line that suits it, rounded up
to its batch. Further demand takes what time is left. Ingredients follow, each material from the
cheapest supplier that can be in time, and families run in nearest-neighbour order. The rule shares
no code with the search. It looks at no store, so its plan may fail the audit.
"""

from collections import defaultdict
from statistics import fmean

from lotsched_model import Offer, Plan, Problem, Routing
from lotsched_model.postprocess.decisions import Decisions, clean
from lotsched_model.postprocess.ledger import draw_up
from lotsched_model.preprocess.grouping import grouped
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import (
    good_output,
    greatest_lot,
    landed_price,
    least_lot,
    rounded_down,
    rounded_up,
)
from lotsched_model.preprocess.terms import OrderLine

DUST = 1e-7


def lot_for_lot(problem: Problem) -> Plan:
    rule = _Rule(data := IndexedProblem(problem))
    for _, items in sorted(grouped(data.items, data.levels.__getitem__).items()):
        for week in data.weeks:
            for item in items:
                rule.cover(item, week)
        for week in data.weeks:
            for item in items:
                rule.sell_more(item, week)
    return draw_up(data, rule.decisions())


class _Rule:
    def __init__(self, data: IndexedProblem) -> None:
        self.data = data
        self.lots: defaultdict[tuple[str, str, int], float] = defaultdict(float)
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
        return self.data.given_by(item, week) - self.data.owed.get(item, 0.0) + sum(flows)

    def cover(self, item: str, week: int) -> None:
        """Least demand, recipes and safety stock. Demand that cannot be covered is lost."""
        data = self.data
        self.sold[item, week] = least = data.demand(item, week).min_quantity
        waiting = sum(self.used[item, week + k + 1] for k in range(data.wait(item)))
        floor = max(data.items[item].safety_stock, waiting)
        for earlier in range(week, -1, -1):
            self._supply(item, earlier, floor - self.closing(item, week))
        self.sold[item, week] = min(max(least + self.closing(item, week), 0.0), least)

    def sell_more(self, item: str, week: int) -> None:
        demand = self.data.demand(item, week)
        if more := demand.max_quantity - demand.min_quantity:
            self._supply(item, week, more - self._spare(item, week))
            self.sold[item, week] += min(more, self._spare(item, week))

    def _spare(self, item: str, week: int) -> float:
        lowest = min(self.closing(item, t) for t in self.data.weeks[week:])
        return max(lowest - self.data.items[item].safety_stock, 0.0)

    def _supply(self, item: str, week: int, need: float) -> None:
        data, before = self.data, self.added[item, week]

        def load(routing: Routing) -> float:
            return self.minutes[routing.line, week] / max(data.minutes(routing.line, week), 1.0)

        for routing in sorted(data.routings_of[item], key=load):
            self._make(routing, week, need - self.added[item, week] + before)
        for offer in sorted(data.offers_of[item], key=landed_price):
            self._buy(offer, week, need - self.added[item, week] + before)

    def _make(self, routing: Routing, week: int, need: float) -> None:
        data, product, line = self.data, routing.product, routing.line
        family, old = data.products[product].family, self.lots.get((product, line, week), 0.0)
        fixed = 0.0 if old else routing.setup_minutes + self._changeover(line, week, family)
        spare = data.minutes(line, week) - self.minutes[line, week] - fixed
        if need <= DUST or spare < 0:
            return
        wanted = max(old, routing.startup_scrap) + need / routing.yield_rate
        new = min(
            max(rounded_up(wanted, routing.lot_multiple), least_lot(routing)), greatest_lot(routing)
        )
        if routing.unit_minutes:
            new = min(new, rounded_down(old + spare / routing.unit_minutes, routing.lot_multiple))
        if new <= max(old, routing.startup_scrap) + DUST or new < least_lot(routing):
            return
        self.lots[product, line, week] = new
        self.families[line, week].add(family)
        self.minutes[line, week] += fixed + routing.unit_minutes * (new - old)
        self.added[product, week] += good_output(routing, new) - good_output(routing, old) * bool(
            old
        )
        for ingredient, quantity in data.recipes[product, line].items():
            self.used[ingredient, week] += quantity * (new - old)

    def _changeover(self, line: str, week: int, family: str) -> float:
        """The order is not known yet, so the mean into this family is set aside."""
        others = self.families[line, week]
        if family in others or line not in self.data.sequenced_lines:
            return 0.0
        sources = sorted(others)[:20] or [f for f in self.data.families[line][:20] if f != family]
        return fmean([self.data.changeover(line, f, family).minutes for f in sources] or [0.0])

    def _buy(self, offer: Offer, arrival: int, need: float) -> None:
        data, week = self.data, arrival - self.data.lead(offer)
        if need <= DUST or week < 0:
            return
        ways = data.ways_to_ship(offer)
        line = offer.supplier, offer.material, ways[-1].carrier if ways else None, week
        least, usable = 0.0 if line in self.orders else offer.min_order, 1 - offer.defect_rate
        more = rounded_up(max(need / usable, least), offer.order_multiple)
        if (capacity := data.suppliers[offer.supplier].capacity) is not None:
            room = capacity - self.volume[offer.supplier, week]
            more = min(more, rounded_down(room, offer.order_multiple))
        if more > DUST and more >= least:
            self.orders[line] += more
            self.volume[offer.supplier, week] += more
            self.added[offer.material, arrival] += usable * more

    def decisions(self) -> Decisions:
        data = self.data
        closing = {(i, t): clean(self.closing(i, t)) for i in data.items for t in data.weeks}
        paths = {}
        for line in data.sequenced_lines:
            at = data.first_family.get(line)
            for week in data.weeks:
                paths[line, week] = path = self._tour(line, at, self.families[line, week])
                at = path[-1]
        return Decisions(dict(self.sold), {}, closing, dict(self.lots), paths, dict(self.orders))

    def _tour(self, line: str, at: str | None, families: set[str]) -> list[str]:
        path = [at or min(families or self.data.families[line])]
        left = sorted(families - set(path))
        while left:
            steps = {family: self.data.changeover(line, path[-1], family) for family in left}
            path.append(
                min(left, key=lambda f: (not steps[f].allowed, steps[f].cost, steps[f].minutes))
            )
            left.remove(path[-1])
        return path
