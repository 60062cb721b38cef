"""A problem's rows as look-ups, with the defaults and the rules of precedence applied."""

import copy
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from graphlib import TopologicalSorter

from lotsched_model.plan import Buffer, Lookahead, Plan, StockValue, Target
from lotsched_model.preprocess.buffers import chosen_buffers
from lotsched_model.preprocess.costs import least_costs
from lotsched_model.preprocess.floors import Needs, lot_for_lot_needs
from lotsched_model.preprocess.grouping import grouped, totals
from lotsched_model.preprocess.order_book import OrderBook
from lotsched_model.preprocess.precedence import LineChangeovers, line_minutes, offer_lead
from lotsched_model.preprocess.sharing import Sharing
from lotsched_model.preprocess.shelf_life import ShelfLife
from lotsched_model.preprocess.sizes import is_allowed, is_valid, landed_price
from lotsched_model.problem import (
    AnnouncedLot,
    Byproduct,
    Changeover,
    Demand,
    FirmLot,
    Freight,
    Material,
    Offer,
    Problem,
    Product,
    Routing,
)


def _gives(row: Byproduct) -> bool:
    return row.quantity > 0


class IndexedProblem:
    """The problem, indexed. With `hold`, the first week of that plan is already under way.

    `weeks` is the horizon. `stock_weeks` goes on for as long as its orders may arrive for the
    look-ahead's `targets`; nothing else happens in that tail. `reach` is where the look-ahead ends.
    """

    def __init__(
        self,
        problem: Problem,
        hold: Plan | None = None,
        thawed: tuple[AnnouncedLot, ...] = (),
    ) -> None:
        self.problem, self.hold, self.thawed = problem, hold, thawed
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
        self._offers = grouped(problem.offers, lambda o: (o.supplier, o.material))
        self._supply = {(x.supplier, x.week): x.capacity for x in problem.supplier_calendar}
        self.offers_of = grouped(problem.offers, lambda o: o.material)
        self.freight = grouped(problem.freight, lambda f: (f.supplier, f.material))
        firm = {(f.product, f.line, f.week): f for f in problem.firm_lots if f.week in self.weeks}
        self.announced = {
            (x.product, x.line): x.quantity for x in problem.announced_lots if x.week == 0
        }
        self.frozen = {
            index: x
            for x in sorted(problem.announced_lots, key=lambda x: x.week)
            if x.quantity and x.week < min(problem.frozen_weeks, problem.weeks)
            if (index := (x.product, x.line, x.week)) not in firm
        }
        self.firm_lots = {
            index: FirmLot(*index, x.quantity, exact=True)
            for index, x in self.frozen.items()
            if x not in thawed and index[:2] in self.routings
            if is_allowed(self.routings[index[:2]], x.quantity)
        } | firm
        self.first_family = {s.line: s.family for s in problem.line_setup}
        self.counts = grouped(problem.stock, lambda s: s.item)
        self.opening = totals((s.item, s.quantity) for s in problem.stock)
        self.owed = totals((b.product, b.quantity) for b in problem.backlog)
        self.receipts = totals(((r.material, r.week), r.quantity) for r in problem.receipts)
        self.orders = OrderBook(problem)
        self._demand = {(d.product, d.week): self.orders.rest_of(d) for d in problem.demand}
        self._safety = {(s.item, s.week): s.quantity for s in problem.stock_targets}
        self._has_cover = any(item.cover_weeks for item in self.items.values())
        given = [row.week for row in problem.demand] + [row.week for row in problem.orders]
        self.last_demand_week = max(given, default=0)
        later = problem.lookahead_weeks * (problem.closing_stock == "free")
        self.reach = max(min(problem.weeks + later, self.last_demand_week + 1), problem.weeks)
        self.targets: dict[tuple[str, int], Target] = {}
        self.values: dict[str, list[StockValue]] = {}
        self.stock_weeks = self.weeks
        self._calendar = {(c.line, c.week): c.capacity_minutes for c in problem.calendar}
        self._storage = {(s.item, s.week): s.storage_capacity for s in problem.storage}

        self.recipes = self._recipes()
        self.users: defaultdict[str, list[Routing]] = defaultdict(list)
        for key, recipe in self.recipes.items():
            for ingredient in recipe:
                self.users[ingredient].append(self.routings[key])
        self.byproducts = {
            product: totals((x.item, x.quantity) for x in rows)
            for product, rows in grouped(
                filter(_gives, problem.byproducts), lambda x: x.product
            ).items()
        }
        self.givers = grouped(filter(_gives, problem.byproducts), lambda x: x.item)
        self.shared, self.life = Sharing(problem), ShelfLife(problem)
        # Set where no timetable could be run otherwise: see `timetable.fitting`.
        self.made_ahead: frozenset[str] = frozenset()
        self.reserved: Mapping[tuple[str, int], float] = {}
        self.families = {line: self._families(line) for line in self.lines}

        self.held_lots = {(x.product, x.line): x for x in hold.lots if x.week == 0} if hold else {}
        self.held_purchases = [x for x in hold.purchases if x.week == 0] if hold else []
        self.held_paths = (
            {s.line: s.families for s in hold.sequences if s.week == 0} if hold else {}
        )
        self.held_arrivals = totals(
            ((offer.material, self.lead(offer)), x.quantity * (1 - offer.defect_rate))
            for x in self.held_purchases
            for offer in [self.offer(x.supplier, x.material, 0)]
        )

    @classmethod
    def behind(cls, plan: Plan, problem: Problem) -> "IndexedProblem":
        """The problem as the search saw it that made this plan."""
        data = cls(problem, None, plan.thawed)
        return data.aiming_at(plan.lookahead) if plan.lookahead else data

    def aiming_at(self, aims: Lookahead) -> "IndexedProblem":
        other, targets = copy.copy(self), aims.targets
        other.targets = {(target.item, target.week): target for target in targets}
        other.stock_weeks = range(1 + max([self.last_week, *(x.week for x in targets)]))
        if aims.values:
            other.values = dict(grouped(aims.values, lambda value: value.item))
            other.buffers = chosen_buffers(other)
        return other

    @property
    def aims(self) -> Lookahead:
        values = tuple(value for own in self.values.values() for value in own)
        return Lookahead(targets=tuple(self.targets.values()), values=values)

    @cached_property
    def needs(self) -> dict[str, Needs]:
        return lot_for_lot_needs(self)

    @cached_property
    def buffers(self) -> dict[tuple[str, int], list[Buffer]]:
        return chosen_buffers(self)

    @cached_property
    def unit_costs(self) -> dict[str, float]:
        """What a good unit of each item costs at least, at list prices and without setups."""
        return least_costs(self, self.delivered_price)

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

    @cached_property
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

    def forecast(self, product: str, week: int) -> Demand:
        """The demand that orders have not used up, in any week."""
        return self._demand.get((product, week)) or Demand(product, week, 0.0, 0.0)

    def demand(self, product: str, week: int) -> Demand:
        """The same within the horizon, and none after it."""
        return self.forecast(product, week if week <= self.last_week else -1)

    def price(self, product: str, week: int) -> float:
        price = self.forecast(product, week).price
        return self.products[product].price if price is None else price

    def owed_by(self, product: str, week: int) -> float:
        """The opening backlog, and the orders that have fallen due."""
        return self.owed.get(product, 0.0) + self.orders.due_by(product, week)

    def lateness(self, product: str) -> float:
        """What a unit owed weighs for each week that it is late."""
        prices = [self.orders.price(product, t) for t in self.orders.due.get(product, ())]
        return max([self.products[product].price, *prices]) or 1.0

    def change_cost(self, line: str, week: int) -> float:
        """What it costs to add or drop a lot, if last week's plan announced the week."""
        return self.lines[line].change_cost if not week and self.problem.announced_lots else 0.0

    def least_kept(self, product: str, line: str, week: int) -> float:
        """The lot below which an announced one pays for being dropped; 0 if there is none."""
        return self.change_cost(line, week) and self.announced.get((product, line), 0.0) / 2

    def safety_stock(self, item: str, week: int) -> float:
        return self._safety.get((item, week), self.items[item].safety_stock)

    def floor(self, item: str, week: int) -> float:
        """The safety stock, or the weeks of cover if these are more."""
        return self.needs[item].floor[week] if self._has_cover else self.safety_stock(item, week)

    def target(self, item: str, week: int) -> float:
        return self.targets[item, week].quantity if (item, week) in self.targets else 0.0

    def buffer(self, item: str, week: int) -> float:
        return self.buffers[item, week][-1].quantity if (item, week) in self.buffers else 0.0

    def levels_wanted(self, item: str, week: int) -> tuple[float, float, float]:
        """The floor, the target and the buffer of one of the `stock_weeks`."""
        if week > self.last_week:
            return 0.0, self.target(item, week), 0.0
        return self.floor(item, week), self.target(item, week), self.buffer(item, week)

    def values_at(self, item: str, week: int) -> list[StockValue]:
        """They apply once all that the horizon orders has arrived."""
        return self.values[item] if item in self.values and week == self.last_arrival(item) else []

    def worth_making(self, item: str, week: int) -> float:
        """The stock that later weeks would pay more for than it costs."""
        return max((x.quantity for x in self.values_at(item, week) if x.pays), default=0.0)

    def greatest_use(self, product: str) -> dict[str, float]:
        """The most of each ingredient that a good unit takes, on any line."""
        use: dict[str, float] = {}
        for routing in self.routings_of[product]:
            for name, quantity in self.recipes[product, routing.line].items():
                use[name] = max(use.get(name, 0.0), quantity / routing.yield_rate)
        return use

    def late_share(self, product: str, week: int) -> float:
        """The share of a week's accepted demand that may still be owed at its end."""
        return 0.0 if week >= self.last_week else 1 - self.products[product].service_level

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
        if week > self.last_week:
            most = self.targets[item, week].most if (item, week) in self.targets else None
            # Whatever the horizon may close with must fit too.
            closing = self.store(item, self.last_week), self.given_by(item, self.last_week)
            return math.inf if most is None else max(most, *closing)
        if week == self.last_week and self.problem.closing_stock == "zero":
            return min(self.store(item, week), self.floor(item, week))
        return self.store(item, week)

    def given(self, item: str, week: int) -> float:
        """What arrives in a week whatever is decided. The tail's targets are net of it."""
        return self.arriving(item, week) if week <= self.last_week else 0.0

    def arriving(self, item: str, week: int) -> float:
        return self.receipts.get((item, week), 0.0) + self.held_arrivals.get((item, week), 0.0)

    def given_by(self, item: str, week: int) -> float:
        """Opening stock and all that is given up to the week's end."""
        return self.opening.get(item, 0.0) + sum(self.given(item, t) for t in range(week + 1))

    def unready(self, item: str, week: int) -> float:
        """The opening stock that recipes may not use yet."""
        return sum(count.quantity for count in self.counts[item] if count.ready_week > week)

    def wait(self, item: str) -> int:
        """The weeks from an item's arrival until recipes may use it."""
        own = self.products[item].lead_weeks if item in self.products and self.users[item] else 0
        return own or int(item in self.made_ahead)

    def lasting(self, item: str, week: int) -> float:
        """The counts and all that is given by the week's end, as far as they outlast it."""
        arrivals = (self.given(item, t) for t in self.life.fresh_weeks(item, week))
        return self.life.counted_after(item, week) + sum(arrivals)

    def offer(self, supplier: str, material: str, week: int) -> Offer:
        """The terms of an order that can be placed."""
        return next(o for o in self._offers[supplier, material] if is_valid(o, week))

    def is_offered(self, supplier: str, material: str, week: int) -> bool:
        return any(is_valid(o, week) for o in self._offers.get((supplier, material), ()))

    def capacity(self, supplier: str, week: int) -> float:
        units = self._supply.get((supplier, week), self.suppliers[supplier].capacity)
        return math.inf if units is None else units

    def lead(self, offer: Offer) -> int:
        return offer_lead(offer.lead_weeks, self.suppliers[offer.supplier].lead_weeks)

    def last_arrival(self, item: str) -> int:
        """The last week in which an order for the item is of any use."""
        tail = self.stock_weeks[self.problem.weeks :]
        return max((t for t in tail if (item, t) in self.targets), default=self.last_week)

    def order_weeks(self, offer: Offer) -> range:
        """The weeks in which an order can still be decided, and arrives in time to be of use."""
        last = min(self.last_arrival(offer.material) - self.lead(offer), self.last_week)
        last = last if offer.valid_to is None else min(last, offer.valid_to)
        return range(max(offer.valid_from or 0, 1 if self.hold else 0), last + 1)

    def delivered_price(self, offer: Offer) -> float:
        """The landed price with the cheapest freight, were every trip full."""
        space = self.items[offer.material].space
        freight = (
            way.unit_cost + (carrier.trip_cost * space / carrier.trip_capacity if carrier else 0.0)
            for way in self.freight[offer.supplier, offer.material]
            for carrier in [self.carriers.get(way.carrier)]
        )
        return landed_price(offer) + min(freight, default=0.0)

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
        minutes, overtime = line_minutes(line.capacity_minutes, line.overtime_minutes, dated)
        left = max(minutes + overtime - self.reserved.get((name, week), 0.0), 0.0)
        return (
            (min(minutes, left), max(left - minutes, 0.0)) if self.reserved else (minutes, overtime)
        )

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
