"""The planning rules written as naively as they can be, as a second opinion on the optimum.

Every path through the families is listed outright, every big-M is one generous constant, and
there are no cuts and no search. It suits only the small random plants.
"""

from collections import defaultdict
from itertools import pairwise, permutations
from typing import NamedTuple

import highspy

BIG = 5_000


class Outcome(NamedTuple):
    """What the planner ranks plans by, in that order."""

    unmet_demand: float
    missing_safety_stock: float
    profit: float


def outcome(problem, plan):
    unmet = missing = 0.0
    for row in plan.shortfalls:
        if row.kind == "demand":
            unmet += _weight(problem, row.item, row.week) * row.quantity
        elif row.kind == "safety_stock":
            missing += row.quantity
    return Outcome(unmet, missing, plan.profit)


def compare(one, other):
    """1 if the first outcome is better, -1 if it is worse, 0 if they are the same."""
    if one is None or other is None:
        return (one is not None) - (other is not None)
    for sign, mine, theirs in zip((-1, -1, 1), one, other, strict=True):
        if abs(mine - theirs) > 2e-3 + 3e-6 * abs(mine):
            return sign if mine > theirs else -sign
    return 0


def best_outcome(problem):
    """The best that any plan does, or `None` if the firm lots leave no plan."""
    return _Reference(problem).solve()


def _find(rows, **where):
    return [row for row in rows if all(getattr(row, k) == v for k, v in where.items())]


def _price(problem, product, week):
    rows = _find(problem.demand, product=product, week=week) + _find(problem.products, name=product)
    return next(row.price for row in rows if row.price is not None)


def _weight(problem, product, week):
    return _price(problem, product, week) or 1


class _Reference:
    def __init__(self, problem):
        self.problem, self.weeks = problem, range(problem.weeks)
        highspy.Highs.resetGlobalScheduler(True)
        self.highs = highspy.Highs()
        options = {"output_flag": False, "mip_rel_gap": 1e-8, "mip_feasibility_tolerance": 1e-8}
        for option, value in (options | {"threads": 1}).items():
            self.highs.setOptionValue(option, value)
        self.require = self.highs.addConstr
        self.zero = self.amount(0)
        self.unmet, self.missing, self.profit = 1 * self.zero, 1 * self.zero, 1 * self.zero
        self.added, self.used, self.delivered, self.backlog = (
            defaultdict(lambda: 1 * self.zero) for _ in range(4)
        )

        for product in problem.products:
            self.sell(product)
        for line in problem.lines:
            self.run(line)
        for supplier in problem.suppliers:
            for week in self.weeks:
                self.buy(supplier, week)
        for item in problem.products + problem.materials:
            self.keep(item)

    def amount(self, most=BIG):
        return self.highs.addVariable(0, most)

    def whole(self, most=BIG):
        return self.highs.addIntegral(0, most)

    def total(self, terms):
        return sum(terms, 1 * self.zero)

    def sized(self, least, multiple):
        """A quantity that is nothing, or at least `least` and a multiple; and its switch."""
        quantity, on = self.amount(), self.whole(1)
        self.require(quantity <= BIG * on)
        self.require(quantity >= least * on)
        if multiple:
            self.require(quantity == multiple * self.whole())
        return quantity, on

    def solve(self):
        best = []
        for goal in (self.unmet, self.missing, -1 * self.profit):
            self.highs.minimize(goal)
            if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                assert not best
                return None
            best.append(self.highs.getObjectiveValue())
            self.require(goal <= best[-1] + 1e-6)
        self.highs.resetGlobalScheduler(True)
        return Outcome(best[0], best[1], -best[2])

    def sell(self, product):
        problem, name = self.problem, product.name
        owed = late = sum(row.quantity for row in _find(problem.backlog, product=name))
        for week in self.weeks:
            rows = _find(problem.demand, product=name, week=week)
            accepted = self.amount(sum(row.max_quantity for row in rows))
            lost, waiting, still_late = self.amount(), self.amount(), self.amount()
            self.require(accepted + lost >= sum(row.min_quantity for row in rows))
            self.require(still_late <= late)
            may_wait = 1 - product.service_level if week < self.weeks[-1] else 0
            self.require(waiting <= may_wait * accepted)
            self.backlog[name, week] = waiting + still_late
            self.delivered[name, week] = owed + accepted - self.backlog[name, week]
            self.require(self.delivered[name, week] >= 0)
            self.unmet += _weight(problem, name, week) * (lost + still_late if week == 0 else lost)
            self.profit += _price(problem, name, week) * accepted
            self.profit -= product.backlog_cost * self.backlog[name, week]
            owed, late = self.backlog[name, week], still_late

    def step(self, line, before, after):
        def rank(row):
            return row.from_family == "*", row.to_family == "*", row.line is None

        rows = [
            row
            for row in self.problem.changeovers
            if row.from_family in (before, "*")
            and row.to_family in (after, "*")
            and row.line in (line.name, None)
        ]
        return min(rows, key=rank, default=None)

    def run(self, line):
        problem = self.problem
        family = {product.name: product.family for product in problem.products}
        routings = _find(problem.routings, line=line.name)
        routed = sorted({family[routing.product] for routing in routings})
        given = [row.family for row in _find(problem.line_setup, line=line.name)]
        if not routed:
            return
        families = sorted({*routed, *given})
        steps = {pair: self.step(line, *pair) for pair in permutations(families, 2)}
        banned = {pair for pair, row in steps.items() if row and not row.allowed}
        has_ban = any(after in routed for _, after in banned)
        paths = [
            path
            for length in range(1, len(families) + 1)
            for path in permutations(families, length)
            if not banned & set(pairwise(path))
        ]
        ends_on = {name: float(name in given) for name in families} if given else None
        for week in self.weeks:
            taken = {path: self.whole(1) for path in paths}
            self.require(self.total(taken.values()) == 1)
            for name in ends_on or ():
                self.require(self.total(taken[p] for p in paths if p[0] == name) == ends_on[name])
            ends_on = {f: self.total(taken[p] for p in paths if p[-1] == f) for f in families}

            minutes, lots = 1 * self.zero, defaultdict(list)
            for path in paths:
                for row in filter(None, map(steps.get, pairwise(path))):
                    minutes += row.minutes * taken[path]
                    self.profit -= row.cost * taken[path]
            for routing in routings:
                started, on = self.lot(routing, week)
                name = family[routing.product]
                self.require(on <= self.total(taken[p] for p in paths if name in p))
                minutes += routing.unit_minutes * started + routing.setup_minutes * on
                lots[name].append(on)
            for name in families if has_ban else ():
                entered = self.total(taken[p] for p in paths if name in p[1:])
                self.require(entered <= self.total(lots[name]))

            dated = _find(problem.calendar, line=line.name, week=week)
            capacity = [*dated, line][0].capacity_minutes
            overtime = self.amount(0 if dated and not capacity else line.overtime_minutes)
            self.require(minutes <= capacity + overtime)
            self.profit -= line.overtime_cost * overtime

    def lot(self, routing, week):
        problem, product = self.problem, routing.product
        started, on = self.sized(max(routing.min_lot, routing.startup_scrap), routing.lot_multiple)
        if routing.max_lot:
            self.require(started <= routing.max_lot)
        self.added[product, week] += routing.yield_rate * (started - routing.startup_scrap * on)
        self.profit -= routing.unit_cost * started + routing.setup_cost * on
        special = _find(problem.bom, product=product, line=routing.line)
        general = _find(problem.bom, product=product, line=None)
        for row in special + [g for g in general if not _find(special, material=g.material)]:
            self.used[row.material, week] += row.quantity * started
        for firm in _find(problem.firm_lots, product=product, line=routing.line, week=week):
            self.require(started == firm.quantity if firm.exact else started >= firm.quantity)
        return started, on

    def buy(self, supplier, week):
        problem, ordering = self.problem, self.whole(1)
        quantities, loads = {}, defaultdict(list)
        for offer in _find(problem.offers, supplier=supplier.name):
            lead = supplier.lead_weeks if offer.lead_weeks is None else offer.lead_weeks
            if week + lead not in self.weeks:
                continue
            quantity, on = self.sized(offer.min_order, offer.order_multiple)
            self.require(on <= ordering)
            quantities[offer] = quantity
            self.added[offer.material, week + lead] += (1 - offer.defect_rate) * quantity
            self.profit -= offer.defect_rate * offer.defect_penalty * quantity
            if ways := _find(problem.freight, supplier=supplier.name, material=offer.material):
                shipped = {way: self.amount() for way in ways}
                self.require(self.total(shipped.values()) == quantity)
                [material] = _find(problem.materials, name=offer.material)
                for way, units in shipped.items():
                    self.profit -= way.unit_cost * units
                    loads[way.carrier].append(material.space * units)
        for carrier in problem.carriers:
            trips = self.whole()
            self.require(self.total(loads[carrier.name]) <= carrier.trip_capacity * trips)
            self.profit -= carrier.trip_cost * trips
        if supplier.capacity is not None:
            self.require(self.total(quantities.values()) <= supplier.capacity)
        self.profit -= supplier.order_cost * ordering

        general, pooled = _find(problem.discounts, supplier=supplier.name, material=None), {}
        incremental = supplier.discount_scheme == "incremental"
        for offer, quantity in quantities.items():
            own = _find(problem.discounts, supplier=supplier.name, material=offer.material)
            if own or incremental:
                self.pay({offer: quantity}, own or general, incremental)
            else:
                pooled[offer] = quantity
        self.pay(pooled, general, incremental=False)

    def pay(self, quantities, breaks, incremental):
        """Choose the tier that the volume lies in, and pay that tier's price for all of it."""
        tiers = sorted(({0: 0.0} | {row.from_quantity: row.discount for row in breaks}).items())
        tops = [start for start, _ in tiers[1:]] + [BIG]
        chosen = [self.whole(1) for _ in tiers]
        self.require(self.total(chosen) == 1)
        parts = {offer: [self.amount() for _ in tiers] for offer in quantities}
        for offer, quantity in quantities.items():
            self.require(self.total(parts[offer]) == quantity)
        saved_below = 0.0
        for index, ((start, share), top, on) in enumerate(zip(tiers, tops, chosen, strict=True)):
            volume = self.total(split[index] for split in parts.values())
            self.require(volume >= start * on)
            self.require(volume <= top * on)
            for offer, split in parts.items():
                self.profit -= offer.price * (1 - share) * split[index]
                if incremental:
                    self.profit -= offer.price * (share * start - saved_below) * on
            saved_below += share * (top - start)

    def keep(self, item):
        problem, name = self.problem, item.name
        counts = _find(problem.stock, item=name)
        level = counted = sum(count.quantity for count in counts)
        lead = getattr(item, "lead_weeks", 0)
        drift = []  # Week by week, what comes in unasked less all that goes out.
        for week in self.weeks:
            received = sum(r.quantity for r in _find(problem.receipts, material=name, week=week))
            self.added[name, week] += received
            taken = self.used[name, week] + self.delivered[name, week]
            closing = self.amount()
            self.require(closing == level + self.added[name, week] - taken)
            self.profit -= item.holding_cost * closing
            level = closing

            ready = sum(count.quantity for count in counts if count.ready_week <= week)
            ready += self.total(self.added[name, w] for w in range(week + 1 - lead))
            self.require(self.total(self.used[name, w] for w in range(week + 1)) <= ready)
            self.require(closing >= self.total(self.used[name, week + 1 + w] for w in range(lead)))
            if item.safety_stock:
                missing = self.amount()
                self.require(closing - self.backlog[name, week] + missing >= item.safety_stock)
                self.missing += missing

            drift.append((0 if week else counted) + received - taken)
            capacity = [*_find(problem.storage, item=name, week=week), item][0].storage_capacity
            room = BIG if capacity is None or not item.space else capacity / item.space
            if week == self.weeks[-1] and problem.closing_stock == "zero":
                room = min(room, item.safety_stock)
            # It fits, or all of it has come in unasked since some week.
            ceilings = [room] + [self.total(drift[since:]) for since in range(week + 1)]
            holds = [self.whole(1) for _ in ceilings] if room < BIG else []
            for ceiling, on in zip(ceilings, holds, strict=False):
                self.require(closing <= ceiling + BIG * (1 - on))
            if holds:
                self.require(self.total(holds) == 1)
