"""The rough model: a linear program with divisible lots and orders, and no sequence."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lotsched_model.lookahead.allowances import Allowances
from lotsched_model.lookahead.builder import LpBuilder
from lotsched_model.lookahead.freshness import add_shelf_life
from lotsched_model.lookahead.terms import BLEND, Rank, Window, ready_offer
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.program import Places, Vector
from lotsched_model.mip.resolve import in_turn
from lotsched_model.network.costs import delivered_cost
from lotsched_model.network.network import Network
from lotsched_model.network.types import Capacity, Firm, Operation
from lotsched_model.search.params import SearchParams


class Rough:
    """The model of one window. Every table of columns is by week from its first.

    If it takes in the horizon, only the horizon's costs count, and the later weeks start from the
    part of its closing stock that is `handed` on. So they ask for nothing that they can do alone.
    """

    def __init__(self, net: Network, allowances: Allowances, window: Window) -> None:
        self.net, self.allowances, self.window = net, allowances, window
        self.lp, self.weeks = LpBuilder(), window.weeks
        self.is_later = np.array(self.weeks) > net.last_week
        # Where the later weeks begin in a table.
        self.cut = max(len(net.weeks) - self.weeks.start, 0)
        self.pays = self._paying_weeks()
        self.runs: dict[Operation, Places] = {}
        self.handed: dict[str, int] = {}
        self.asking: dict[str, int] = {}
        self.unmet: dict[str, Places] = {}
        self.late: dict[str, Places] = {}
        self.missing: dict[str, Places] = {}
        # An item's closing stock is its `level`, plus these columns at these rates.
        self.level: dict[str, Vector] = {}
        self._closing: dict[str, list[tuple[Places, float]]] = {}
        self.balance: dict[str, Places] = {}

        self._loads = {
            key: self._add_capacity(capacity)
            for key, capacity in net.capacities.items()
            if key[0] != "store" and min(map(capacity.most, self.weeks)) < math.inf
        }
        # By item: the columns that bring it in, the weeks in which they do, and their rate.
        self.inflows: dict[str, list[tuple[Places, Places, float]]] = {
            item: [] for item in net.points
        }
        for item in net.points:
            self._add_stock(item)
        for op in net.operations:
            if op.is_make or self.cut or not ready_offer(net, op.output):
                self._add_runs(op)
        for firm in (firm for firm in net.firm if firm.week in self.weeks):
            self._add_firm(firm)
        for item in (name for name, point in net.points.items() if point.wait):
            self._add_wait(item)
        for item in net.perishables:
            add_shelf_life(self, item)
        for store in net.stores:
            self._add_store(store)

    def solve(self, params: SearchParams, deadline: Deadline, **options: Any) -> Vector | None:
        """`None` if there is too little time. `options` are HiGHS's, for a large model."""
        program, objectives = self.lp.program(), [self.lp.objective(rank) for rank in Rank]
        if self.lp.height > params.lookahead.exact_rough_rows:
            # An objective that leaves most columns without a cost is many times slower to solve.
            blend = np.array(BLEND) @ np.array(objectives)
            x = Solver(program, blend, **options).solve(deadline).x
            return None if x is None else np.clip(x, program.lower, program.upper)
        *_, x = in_turn(program, objectives, deadline)
        return x

    def weekly(self, figure: Callable[[int], float]) -> Vector:
        return np.array([figure(week) for week in self.weeks], dtype=float)

    def arriving(self, item: str) -> Vector:
        given, made = self.net.points[item].arriving, self.window.arriving
        return self.weekly(lambda t: given[t] + made.get((item, t), 0.0))

    def opening(self, item: str) -> float:
        if self.window.stock is not None:
            return self.window.stock.get(item, 0.0)
        before = self.weeks.start - 1
        return max(self.allowances.needs[item].closing[before], self.net.buffer(item, before))

    def worth(self, item: str) -> float:
        point = self.net.points[item]
        return max(point.unit_cost, point.price.usual) or 1.0

    def closing(self, item: str, x: Vector) -> Vector:
        return self.level[item] + sum(rate * x[own] for own, rate in self._closing[item])

    def _paying_weeks(self) -> Vector:
        return (~self.is_later if self.cut else self.is_later).astype(float)

    def _reserve(self, line: str, week: int) -> float:
        return 0.0 if self.window.is_lean else self.allowances.reserve(line, week)

    def _buffer(self, item: str, week: int) -> float:
        net = self.net
        is_left_out = self.window.is_lean and item in net.products and item not in net.perishables
        return 0.0 if is_left_out else net.buffer(item, week)

    def _add_thinning(self, item: str, floor: Vector) -> list[Places]:
        """The columns by which a buffer may run thin."""
        thin = self.lp.columns(self.level[item] - floor)
        self.lp.charge(Rank.BUFFERS, thin, self.worth(item))
        return [thin]

    def _add_capacity(self, capacity: Capacity) -> Places:
        lp, key = self.lp, capacity.key
        usable = self.weekly(lambda t: capacity.regular[t] - self.allowances.set_aside(key, t))
        if key[0] != "line":
            return lp.rows(-math.inf, usable)
        if self.cut or self.window.stock is None:
            usable -= self.weekly(partial(self._reserve, key[1]))
        rows = lp.rows(-math.inf, usable)
        extra = lp.columns(self.weekly(lambda t: capacity.extra[t]))
        lp.put(rows, extra, -1.0)
        lp.charge(Rank.COST, extra, capacity.extra_cost * self.pays)
        return rows

    def _add_store(self, name: str) -> None:
        """What the plant cannot help having may overflow, so the limit only ranks first."""
        kept = {point.name: point.space for point in self.net.stores[name]}
        capacity = self.net.capacities["store", name].regular.usual
        room = np.full(len(self.weeks), capacity) - sum(self.level[i] * kept[i] for i in kept)
        rows, over = self.lp.rows(-math.inf, room), self.lp.columns(room * 0 + math.inf)
        self.lp.put(rows, over, -1.0)
        self.lp.charge(Rank.FIRM_LOTS, over, 1 / max(capacity, 1.0))
        for item, space in kept.items():
            self.put_closing(rows, item, slice(None), space)

    def _bring_in(self, item: str, columns: Places, weeks: Places, rate: float) -> None:
        self.lp.put(self.balance[item][weeks], columns, -rate)
        self.inflows[item].append((columns, weeks, rate))

    def _add_stock(self, item: str) -> None:
        net, lp, window, cut = self.net, self.lp, self.window, self.cut
        given = self.arriving(item)
        given[0] += self.opening(item)
        # What the plant cannot help having may overflow.
        room = np.maximum(self.weekly(lambda t: net.points[item].storage[t]), np.cumsum(given))
        floor = self.weekly(lambda t: net.points[item].floor[t])
        self.level[item] = level = np.maximum(floor, self.weekly(partial(self._buffer, item)))
        parts = self._closing[item] = [(lp.columns(np.maximum(room - level, 0.0)), 1.0)]
        worth = self.worth(item)
        lp.charge(Rank.HOLDING, parts[0][0], worth)
        if floor.any():
            self.missing[item] = lp.columns(floor)
            self._charge_short(
                self.missing[item], worth, Rank.SAFETY_STOCK, Rank.LATER_SAFETY_STOCK
            )
            parts.append((self.missing[item], -1.0))
        if (level > floor).any():
            parts += ((thin, -1.0) for thin in self._add_thinning(item, floor))
        if (level > room).any():
            self.put_closing(lp.rows(-math.inf, room - level), item, slice(None), 1.0)

        least = self.weekly(lambda t: net.points[item].min_demand[t])
        due = self.weekly(lambda t: net.points[item].due[t])
        due[0] += window.owed.get(item, 0.0)
        # Weeks that start from the last one's closing stock.
        follows = np.array([k for k in range(1, len(self.weeks)) if k != cut], dtype=np.intp)
        side = given - least - due - level
        side[follows] += level[follows - 1]
        loose = np.where(np.array(self.weeks) > self._last_week_in_doubt(item), math.inf, 0.0)
        self.balance[item] = rows = lp.rows(side - loose, side + loose)
        self.put_closing(rows, item, slice(None), 1.0)
        self.put_closing(rows[follows], item, follows - 1, -1.0)
        for own, rate in parts:
            lp.charge(Rank.COST, own, rate * net.points[item].holding_cost * self.pays)
        if cut:
            handed, row = lp.columns([math.inf]), lp.rows(-math.inf, level[[cut - 1]])
            lp.put(np.append(row, rows[cut]), np.repeat(handed, 2), [1.0, -1.0])
            self.put_closing(row, item, slice(cut - 1, cut), -1.0)
            lp.charge(Rank.HANDOVER, handed, self._weight(item))
            self.handed[item] = handed[0]
        if window.stock is None:
            spare = net.points[item].storage[self.weeks.start - 1] - self.opening(item)
            asking = lp.columns([max(spare, 0.0)])
            lp.put(rows[:1], asking, -1.0)
            lp.charge(Rank.ASKING, asking, worth + net.points[item].holding_cost)
            self.asking[item] = asking[0]
        if asked := window.asked.get(item):
            row, lack = lp.rows([asked - level[-1]], math.inf), lp.columns([asked])
            self.put_closing(row, item, slice(-1, None), 1.0)
            lp.put(row, lack, 1.0)
            lp.charge(Rank.ASKED_FOR, lack, worth)
        if item in net.products:
            self._add_sales(item, least, due)

    def _add_sales(self, product: str, least: Vector, due: Vector) -> None:
        net, lp, rows = self.net, self.lp, self.balance[product]
        price = self.weekly(lambda t: net.points[product].price[t])
        if least.any():
            self.unmet[product] = unmet = lp.columns(least)
            lp.put(rows, unmet, -1.0)
            self._charge_short(unmet, np.where(price, price, 1.0), Rank.DEMAND, Rank.LATER_DEMAND)
        further = self.weekly(lambda t: net.demand(product, t)[1]) - least
        if (further := np.maximum(further, 0.0)[: self.cut]).any():
            sold = lp.columns(further)
            lp.put(rows[: self.cut], sold, 1.0)
            lp.charge(Rank.COST, sold, -price[: self.cut])
        if due.any():
            self.late[product] = late = lp.columns(np.cumsum(due))
            once_due = lp.rows(-math.inf, due)
            for own, rate in ((rows, -1.0), (once_due, 1.0)):
                lp.put(own, late, rate)
                lp.put(own[1:], late[:-1], -rate)
            # Twice the price, so that an order goes before its own product's forecast.
            self._charge_short(
                late, 2 * net.points[product].lateness, Rank.DEMAND, Rank.LATER_DEMAND
            )

    def _add_runs(self, op: Operation) -> None:
        net, lp = self.net, self.lp
        # The weeks before an open start order in time, as far as the supplier's capacity goes.
        lead = 0 if self.window.stock is None else op.lead
        placed = np.arange(max(len(self.weeks) - lead, 0))
        starts = [week + lead - op.lead for week in self.weeks[: len(placed)]]
        upper = np.array([0.0 if t in op.closed else op.maximum[t] for t in starts], dtype=float)
        if op.is_make:
            upper[[not net.line_time(op.source).most(t) for t in starts]] = 0.0
        self.runs[op] = runs = lp.columns(upper)
        for key, per_unit, _ in op.loads:
            if key in self._loads:
                lp.put(self._loads[key][placed], runs, per_unit)
        for item, rate in [(op.output, self.allowances.yield_rate(op)), *op.byproducts.items()]:
            self._bring_in(item, runs, placed + lead, rate)
        for ingredient, quantity in op.inputs.items():
            lp.put(self.balance[ingredient][placed], runs, quantity)
        lp.charge(Rank.COST, runs, delivered_cost(net, op) * self.pays[placed])
        if lead and self.cut:
            # Arriving later is better, and any arrival better than stock at the horizon's end.
            spans = (placed < self.cut) & (placed + lead >= self.cut)
            lateness = 1 - (placed + lead - self.cut + 1) / (2 * len(self.weeks))
            rate = self._weight(op.output) * op.yield_rate
            lp.charge(Rank.HANDOVER, runs, rate * lateness * spans)

    def _add_firm(self, firm: Firm) -> None:
        lp, k = self.lp, firm.week - self.weeks.start
        row, unmade = lp.rows([firm.quantity], math.inf), lp.columns([firm.quantity])
        lp.put(row, unmade, 1.0)
        lp.charge(Rank.FIRM_LOTS, unmade, 1 / firm.quantity)
        for number in firm.operations:
            lp.put(row, self.runs[self.net.operations[number]][[k]], 1.0)

    def _add_wait(self, item: str) -> None:
        """Row 0 is for what is there as the first week begins, and row `k + 1` for its end."""
        net, lp, count, wait = self.net, self.lp, len(self.weeks), self.net.points[item].wait
        given = self.arriving(item)
        coming = np.array([given[k : k + wait].sum() for k in range(count)])
        at_hand = np.append(self.opening(item), self.level[item][:-1])
        ends = np.array([k for k in range(1, count) if k != self.cut], dtype=np.intp)
        if self.cut:
            at_hand[self.cut] = 0.0
        rows = lp.rows(-math.inf, at_hand + coming)
        self.put_closing(rows[ends], item, ends - 1, -1.0)
        if self.cut:
            lp.put(rows[[self.cut]], np.array([self.handed[item]]), -1.0)
        if item in self.asking:
            lp.put(rows[:1], np.array([self.asking[item]]), -1.0)
        for op in net.users[item]:
            quantity, lots = op.inputs[item], self.runs[op]
            for ahead in range(min(wait, count)):
                lp.put(rows[: count - ahead], lots[ahead:], quantity)
            # Of what must wait, the horizon is asked for no more than it must be, and no sooner.
            soon = lots[self.cut : self.cut + wait - 1] if self.cut else lots[:0]
            lp.charge(Rank.HANDOVER, soon, quantity * np.arange(len(soon), 0, -1) / wait)

    def _last_week_in_doubt(self, item: str) -> float:
        """After it, later weeks can buy all that they want, so it needs no stock balance."""
        net, ready = self.net, ready_offer(self.net, item)
        if ready is None:
            return math.inf
        return net.last_week + max(op.lead for op in (net.buys_of[item] if self.cut else [ready]))

    def put_closing(self, rows: Places, item: str, weeks: Places | slice, sign: float) -> None:
        for own, rate in self._closing[item]:
            self.lp.put(rows, own[weeks], sign * rate)

    def _charge_short(self, columns: Places, rate: Vector | float, now: Rank, later: Rank) -> None:
        self.lp.charge(now, columns, rate * ~self.is_later)
        self.lp.charge(later, columns, rate * self.is_later)

    def _weight(self, item: str) -> float:
        """A product counts for more than its ingredients, so that these are handed on first."""
        return self.net.points[item].unit_cost + self.net.depth - self.net.levels[item]
