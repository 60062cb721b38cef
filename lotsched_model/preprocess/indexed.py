"""A problem's rows as look-ups, with the defaults and the rules of precedence applied."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import TypeVar

from lotsched_model.plan import Plan
from lotsched_model.preprocess.precedence import LineChangeovers, line_minutes, offer_lead
from lotsched_model.problem import (
    Changeover,
    Demand,
    Freight,
    Material,
    Offer,
    Problem,
    Product,
    Routing,
)
from lotsched_model.tolerances import ROUNDING

Row = TypeVar("Row")
Key = TypeVar("Key", bound=Hashable)


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> defaultdict[Key, list[Row]]:
    """The rows under each key, in their order."""
    groups: defaultdict[Key, list[Row]] = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def totals(amounts: Iterable[tuple[Key, float]]) -> defaultdict[Key, float]:
    """The sum under each key."""
    sums: defaultdict[Key, float] = defaultdict(float)
    for key, amount in amounts:
        sums[key] += amount
    return sums


def rounded_up(quantity: float, multiple: float) -> float:
    """The least multiple that covers `quantity`. A multiple of 0 leaves it alone."""
    if not multiple or math.isinf(quantity):
        return quantity
    return math.ceil(quantity / multiple - ROUNDING) * multiple


def rounded_down(quantity: float, multiple: float) -> float:
    """The greatest multiple within `quantity`."""
    return -rounded_up(-quantity, multiple) + 0.0


def good_output(routing: Routing, started: float) -> float:
    """What is left of a lot after start-up scrap and yield."""
    return routing.yield_rate * (started - routing.startup_scrap)


def least_lot(routing: Routing) -> float:
    """The smallest lot that the routing's own rules allow."""
    return rounded_up(max(routing.min_lot, routing.startup_scrap), routing.lot_multiple)


def greatest_lot(routing: Routing) -> float:
    """The largest lot that the routing's own rules allow. A `max_lot` of 0 is no limit."""
    return rounded_down(routing.max_lot or math.inf, routing.lot_multiple)


def landed_price(offer: Offer) -> float:
    """A unit's list price with its expected defect penalty."""
    return offer.price + offer.defect_rate * offer.defect_penalty


class IndexedProblem:
    """The problem, indexed. With `hold`, the first week of that plan is already under way."""

    def __init__(self, problem: Problem, hold: Plan | None = None) -> None:
        self.problem = problem
        self.hold = hold
        self.weeks = range(problem.weeks)
        self.last_week = problem.weeks - 1
        self.products = {p.name: p for p in problem.products}
        self.materials = {m.name: m for m in problem.materials}
        self.items: dict[str, Product | Material] = {**self.products, **self.materials}
        self.lines = {line.name: line for line in problem.lines}
        self.suppliers = {s.name: s for s in problem.suppliers}
        self.carriers = {c.name: c for c in problem.carriers}
        self.routings = {(r.product, r.line): r for r in problem.routings}
        self.routings_of = grouped(problem.routings, lambda r: r.product)
        self.routings_on = grouped(problem.routings, lambda r: r.line)
        self.offers = {(o.supplier, o.material): o for o in problem.offers}
        self.offers_of = grouped(problem.offers, lambda o: o.material)
        self.offers_by = grouped(problem.offers, lambda o: o.supplier)
        self.freight = grouped(problem.freight, lambda f: (f.supplier, f.material))
        self.firm_lots = {(f.product, f.line, f.week): f for f in problem.firm_lots}
        self.first_family = {s.line: s.family for s in problem.line_setup}
        self.counts = grouped(problem.stock, lambda s: s.item)
        self.opening = totals((s.item, s.quantity) for s in problem.stock)
        self.owed = totals((b.product, b.quantity) for b in problem.backlog)
        self.receipts = totals(((r.material, r.week), r.quantity) for r in problem.receipts)
        self._demand = {(d.product, d.week): d for d in problem.demand}
        self._calendar = {(c.line, c.week): c.capacity_minutes for c in problem.calendar}
        self._storage = {(s.item, s.week): s.storage_capacity for s in problem.storage}

        self.recipes = self._recipes()
        self.users: defaultdict[str, list[Routing]] = defaultdict(list)
        for key, recipe in self.recipes.items():
            for ingredient in recipe:
                self.users[ingredient].append(self.routings[key])
        self.families = {line: self._families(line) for line in self.lines}

        self.held_lots = {(x.product, x.line): x for x in hold.lots if x.week == 0} if hold else {}
        self.held_purchases = [x for x in hold.purchases if x.week == 0] if hold else []
        self.held_paths = (
            {s.line: s.families for s in hold.sequences if s.week == 0} if hold else {}
        )
        self.held_arrivals = totals(
            ((offer.material, self.lead(offer)), x.quantity * (1 - offer.defect_rate))
            for x in self.held_purchases
            for offer in [self.offers[x.supplier, x.material]]
        )

    @cached_property
    def changeovers(self) -> dict[str, LineChangeovers]:
        rows = self.problem.changeovers
        return {line: LineChangeovers(rows, line, own) for line, own in self.families.items()}

    @cached_property
    def sequenced_lines(self) -> list[str]:
        """The lines on which the order of families matters."""
        return [line for line, changeovers in self.changeovers.items() if changeovers.matter]

    @cached_property
    def pairless_lines(self) -> list[str]:
        """Those of them with several families, whose changeovers do not depend on the pair."""
        several = (line for line in self.sequenced_lines if len(self.families[line]) > 2)
        return [line for line in several if self.changeovers[line].side]

    @cached_property
    def lines_with_bans(self) -> set[str]:
        return {
            line
            for line, changeovers in self.changeovers.items()
            for number in changeovers.numbers_into(
                self.products[r.product].family for r in self.routings_on[line]
            )
            if not changeovers.rows[number].allowed
        }

    @cached_property
    def levels(self) -> dict[str, int]:
        """Each item's low-level code: 0 if no recipe uses it, else one more than any parent's."""
        levels: dict[str, int] = {}
        for item in self.parents_first():
            levels[item] = max((levels[r.product] + 1 for r in self.users[item]), default=0)
        return levels

    @property
    def depth(self) -> int:
        return 1 + max(self.levels.values(), default=0)

    def is_held(self, week: int) -> bool:
        return self.hold is not None and week == 0

    def routing(self, product: str, line: str, week: int) -> Routing:
        """The rules of one lot. An exact firm lot is made as given, whatever the usual sizes."""
        routing, firm = self.routings[product, line], self.firm_lots.get((product, line, week))
        if firm and firm.exact:
            least = min(routing.min_lot, firm.quantity)
            return replace(routing, min_lot=least, max_lot=None, lot_multiple=0.0)
        return routing

    def demand(self, product: str, week: int) -> Demand:
        return self._demand.get((product, week)) or Demand(product, week, 0.0, 0.0)

    def price(self, product: str, week: int) -> float:
        price = self.demand(product, week).price
        return self.products[product].price if price is None else price

    def late_share(self, product: str, week: int) -> float:
        """The share of a week's accepted demand that may still be owed at its end."""
        return 0.0 if week == self.last_week else 1 - self.products[product].service_level

    def minutes(self, line: str, week: int) -> float:
        return self._line_minutes(line, week)[0]

    def overtime(self, line: str, week: int) -> float:
        return self._line_minutes(line, week)[1]

    def most_minutes(self, line: str, week: int) -> float:
        return sum(self._line_minutes(line, week))

    def store(self, item: str, week: int) -> float:
        """The units that the item's store holds at the week's end."""
        record = self.items[item]
        capacity = self._storage.get((item, week), record.storage_capacity)
        return math.inf if capacity is None or not record.space else capacity / record.space

    def room(self, item: str, week: int) -> float:
        """The closing stock allowed, by the store and by the closing rule."""
        if week == self.last_week and self.problem.closing_stock == "zero":
            return min(self.store(item, week), self.items[item].safety_stock)
        return self.store(item, week)

    def given(self, item: str, week: int) -> float:
        """What arrives in a week whatever is decided."""
        return self.receipts.get((item, week), 0.0) + self.held_arrivals.get((item, week), 0.0)

    def given_by(self, item: str, week: int) -> float:
        """Opening stock and all that is given up to the week's end."""
        return self.opening.get(item, 0.0) + sum(self.given(item, t) for t in range(week + 1))

    def unready(self, item: str, week: int) -> float:
        """The opening stock that recipes may not use yet."""
        return sum(count.quantity for count in self.counts[item] if count.ready_week > week)

    def wait(self, item: str) -> int:
        """The weeks from an item's arrival until recipes may use it."""
        return self.products[item].lead_weeks if item in self.products and self.users[item] else 0

    def lead(self, offer: Offer) -> int:
        return offer_lead(offer.lead_weeks, self.suppliers[offer.supplier].lead_weeks)

    def order_weeks(self, offer: Offer) -> range:
        """The weeks in which an order can still be decided, and arrives within the horizon."""
        return range(1 if self.hold else 0, self.problem.weeks - self.lead(offer))

    def ways_to_ship(self, offer: Offer) -> list[Freight]:
        """The cheapest carrier that charges per unit only, and those by the trip that beat it."""
        rows = sorted(
            self.freight[offer.supplier, offer.material],
            key=lambda f: (f.unit_cost, f.carrier in self.carriers, f.carrier),
        )
        per_unit = next((i for i, f in enumerate(rows) if f.carrier not in self.carriers), None)
        return rows if per_unit is None else rows[: per_unit + 1]

    def parents_first(self) -> list[str]:
        """Every item, each after all the products whose recipes use it."""
        graph = {item: [r.product for r in self.users[item]] for item in self.items}
        return list(TopologicalSorter(graph).static_order())

    def _line_minutes(self, name: str, week: int) -> tuple[float, float]:
        line, dated = self.lines[name], self._calendar.get((name, week))
        return line_minutes(line.capacity_minutes, line.overtime_minutes, dated)

    def _recipes(self) -> dict[tuple[str, str], dict[str, float]]:
        rows = grouped(self.problem.bom, lambda i: (i.product, i.line))
        recipes = {}
        for product, line in self.routings:
            general = totals((i.material, i.quantity) for i in rows[product, None])
            own = totals((i.material, i.quantity) for i in rows[product, line])
            recipes[product, line] = {m: q for m, q in (general | own).items() if q > 0}
        return recipes

    def _families(self, line: str) -> list[str]:
        families = {self.products[r.product].family for r in self.routings_on[line]}
        if line in self.first_family:
            families.add(self.first_family[line])
        return sorted(families)

    def changeover(self, line: str, old: str, new: str) -> Changeover:
        """The terms of one changeover. A pair that a table leaves out does not happen."""
        row = self.changeovers[line].row(old, new)
        return row or Changeover(old, new, allowed=not self.problem.changeovers)
