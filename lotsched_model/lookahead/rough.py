"""The rough model: a linear program with divisible lots and orders, and no sequence."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lotsched_model.lookahead.allowances import Allowances
from lotsched_model.lookahead.freshness import add_shelf_life
from lotsched_model.lookahead.sheet import Sheet
from lotsched_model.lookahead.terms import BLEND, Rank, Window, ready_offer
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.program import Places, Vector
from lotsched_model.mip.resolve import in_turn
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import greatest_lot, is_valid
from lotsched_model.problem import Offer, Routing
from lotsched_model.search.params import SearchParams


class Rough:
    """The model of one window. Every table of columns is by week from its first.

    If it takes in the horizon, only the horizon's costs count, and the later weeks start from the
    part of its closing stock that is `handed` on. So they ask for nothing that they can do alone.
    """

    def __init__(self, data: IndexedProblem, allowances: Allowances, window: Window) -> None:
        self.data, self.allowances, self.window = data, allowances, window
        self.sheet, self.weeks = Sheet(), window.weeks
        self.is_later = np.array(self.weeks) > data.last_week
        # Where the later weeks begin in a table.
        self.cut = max(len(data.weeks) - self.weeks.start, 0)
        self.pays = self._paying_weeks()
        self._firm = {(f.product, f.line, f.week): f for f in data.problem.firm_lots}
        self._firm |= data.firm_lots
        self._firm_routings = {index[:2] for index in self._firm}
        self.lots: dict[Routing, Places] = {}
        self.orders: dict[Offer, Places] = {}
        self.handed: dict[str, int] = {}
        self.asking: dict[str, int] = {}
        self.unmet: dict[str, Places] = {}
        self.late: dict[str, Places] = {}
        self.missing: dict[str, Places] = {}
        # An item's closing stock is its `level`, plus these columns at these rates.
        self.level: dict[str, Vector] = {}
        self._closing: dict[str, list[tuple[Places, float]]] = {}
        self.balance: dict[str, Places] = {}

        self._minutes = {line: self._add_line(line) for line in data.lines}
        capacities = {name: self.weekly(partial(data.capacity, name)) for name in data.suppliers}
        self._volume = {
            name: self.sheet.rows(-math.inf, units)
            for name, units in capacities.items()
            if np.isfinite(units).any()
        }
        self._resources = {name: self._add_resource(name) for name in data.shared.resources}
        # By item: the columns that bring it in, the weeks in which they do, and their rate.
        self.inflows: dict[str, list[tuple[Places, Places, float]]] = {
            item: [] for item in data.items
        }
        for item in data.items:
            self._add_stock(item)
        for routing in data.problem.routings:
            self._add_lots(routing)
        for offer in data.problem.offers:
            if self.cut or not ready_offer(data, offer.material):
                self._add_orders(offer)
        for item in filter(data.wait, data.items):
            self._add_wait(item)
        for item in data.life.items:
            add_shelf_life(self, item)
        for store in data.shared.stores:
            self._add_store(store)

    def solve(self, params: SearchParams, deadline: Deadline, **options: Any) -> Vector | None:
        """`None` if there is too little time. `options` are HiGHS's, for a large model."""
        program, objectives = self.sheet.program(), [self.sheet.objective(rank) for rank in Rank]
        if self.sheet.height > params.exact_rough_rows:
            # An objective that leaves most columns without a cost is many times slower to solve.
            blend = np.array(BLEND) @ np.array(objectives)
            x = Solver(program, blend, **options).solve(deadline).x
            return None if x is None else np.clip(x, program.lower, program.upper)
        *_, x = in_turn(program, objectives, deadline)
        return x

    def weekly(self, figure: Callable[[int], float]) -> Vector:
        return np.array([figure(week) for week in self.weeks], dtype=float)

    def opening(self, item: str) -> float:
        if self.window.stock is not None:
            return self.window.stock.get(item, 0.0)
        data, before = self.data, self.weeks.start - 1
        return max(data.needs[item].closing[before], data.buffer(item, before))

    def worth(self, item: str) -> float:
        return max(self.data.unit_costs[item], getattr(self.data.items[item], "price", 0.0)) or 1.0

    def closing(self, item: str, x: Vector) -> Vector:
        return self.level[item] + sum(rate * x[own] for own, rate in self._closing[item])

    def _paying_weeks(self) -> Vector:
        return (~self.is_later if self.cut else self.is_later).astype(float)

    def _reserve(self, line: str, week: int) -> float:
        return 0.0 if self.window.is_lean else self.allowances.reserve(line, week)

    def _buffer(self, item: str, week: int) -> float:
        data = self.data
        is_left_out = self.window.is_lean and item in data.products and item not in data.life.items
        return 0.0 if is_left_out else data.buffer(item, week)

    def _add_thinning(self, item: str, floor: Vector) -> list[Places]:
        """The columns by which a buffer may run thin."""
        thin = self.sheet.columns(self.level[item] - floor)
        self.sheet.charge(Rank.BUFFERS, thin, self.worth(item))
        return [thin]

    def _add_line(self, line: str) -> Places:
        data, sheet = self.data, self.sheet
        usable = self.weekly(lambda t: data.minutes(line, t) - self.allowances.minutes(line, t))
        if self.cut or self.window.stock is None:
            usable -= self.weekly(partial(self._reserve, line))
        rows, overtime = (
            sheet.rows(-math.inf, usable),
            self.weekly(lambda t: data.overtime(line, t)),
        )
        extra = sheet.columns(overtime)
        sheet.put(rows, extra, -1.0)
        sheet.charge(Rank.COST, extra, data.lines[line].overtime_cost * self.pays)
        return rows

    def _add_resource(self, name: str) -> Places:
        minutes = self.weekly(partial(self.data.shared.minutes, name))
        return self.sheet.rows(-math.inf, minutes * (1 - self.allowances.resource_share(name)))

    def _add_store(self, name: str) -> None:
        """What the plant cannot help having may overflow, so the limit only ranks first."""
        kept, capacity = self.data.shared.kept[name], self.data.shared.stores[name]
        room = np.full(len(self.weeks), capacity) - sum(self.level[i] * kept[i] for i in kept)
        rows, over = self.sheet.rows(-math.inf, room), self.sheet.columns(room * 0 + math.inf)
        self.sheet.put(rows, over, -1.0)
        self.sheet.charge(Rank.FIRM_LOTS, over, 1 / max(capacity, 1.0))
        for item, space in kept.items():
            self.put_closing(rows, item, slice(None), space)

    def _bring_in(self, item: str, columns: Places, weeks: Places, rate: float) -> None:
        self.sheet.put(self.balance[item][weeks], columns, -rate)
        self.inflows[item].append((columns, weeks, rate))

    def _add_stock(self, item: str) -> None:
        data, sheet, window, cut = self.data, self.sheet, self.window, self.cut
        given = self.weekly(lambda t: window.arriving.get((item, t), 0.0))
        given[0] += self.opening(item)
        # What the plant cannot help having may overflow.
        room = np.maximum(self.weekly(lambda t: data.store(item, t)), np.cumsum(given))
        floor = self.weekly(lambda t: data.floor(item, t))
        self.level[item] = level = np.maximum(floor, self.weekly(partial(self._buffer, item)))
        parts = self._closing[item] = [(sheet.columns(np.maximum(room - level, 0.0)), 1.0)]
        worth = self.worth(item)
        sheet.charge(Rank.HOLDING, parts[0][0], worth)
        if floor.any():
            self.missing[item] = sheet.columns(floor)
            self._charge_short(
                self.missing[item], worth, Rank.SAFETY_STOCK, Rank.LATER_SAFETY_STOCK
            )
            parts.append((self.missing[item], -1.0))
        if (level > floor).any():
            parts += ((thin, -1.0) for thin in self._add_thinning(item, floor))
        if (level > room).any():
            self.put_closing(sheet.rows(-math.inf, room - level), item, slice(None), 1.0)

        least = self.weekly(lambda t: data.forecast(item, t).min_quantity)
        due = self.weekly(lambda t: data.orders.due_in(item, t))
        due[0] += window.owed.get(item, 0.0)
        # Weeks that start from the last one's closing stock.
        follows = np.array([k for k in range(1, len(self.weeks)) if k != cut], dtype=np.intp)
        side = given - least - due - level
        side[follows] += level[follows - 1]
        loose = np.where(np.array(self.weeks) > self._last_week_in_doubt(item), math.inf, 0.0)
        self.balance[item] = rows = sheet.rows(side - loose, side + loose)
        self.put_closing(rows, item, slice(None), 1.0)
        self.put_closing(rows[follows], item, follows - 1, -1.0)
        for own, rate in parts:
            sheet.charge(Rank.COST, own, rate * data.items[item].holding_cost * self.pays)
        if cut:
            handed, row = sheet.columns([math.inf]), sheet.rows(-math.inf, level[[cut - 1]])
            sheet.put(np.append(row, rows[cut]), np.repeat(handed, 2), [1.0, -1.0])
            self.put_closing(row, item, slice(cut - 1, cut), -1.0)
            sheet.charge(Rank.HANDOVER, handed, self._weight(item))
            self.handed[item] = handed[0]
        if window.stock is None:
            spare = data.store(item, self.weeks.start - 1) - self.opening(item)
            asking = sheet.columns([max(spare, 0.0)])
            sheet.put(rows[:1], asking, -1.0)
            sheet.charge(Rank.ASKING, asking, worth + data.items[item].holding_cost)
            self.asking[item] = asking[0]
        if asked := window.asked.get(item):
            row, lack = sheet.rows([asked - level[-1]], math.inf), sheet.columns([asked])
            self.put_closing(row, item, slice(-1, None), 1.0)
            sheet.put(row, lack, 1.0)
            sheet.charge(Rank.ASKED_FOR, lack, worth)
        if item in data.products:
            self._add_sales(item, least, due)

    def _add_sales(self, product: str, least: Vector, due: Vector) -> None:
        data, sheet, rows = self.data, self.sheet, self.balance[product]
        price = self.weekly(lambda t: data.price(product, t))
        if least.any():
            self.unmet[product] = unmet = sheet.columns(least)
            sheet.put(rows, unmet, -1.0)
            self._charge_short(unmet, np.where(price, price, 1.0), Rank.DEMAND, Rank.LATER_DEMAND)
        further = self.weekly(lambda t: data.demand(product, t).max_quantity) - least
        if (further := np.maximum(further, 0.0)[: self.cut]).any():
            sold = sheet.columns(further)
            sheet.put(rows[: self.cut], sold, 1.0)
            sheet.charge(Rank.COST, sold, -price[: self.cut])
        if due.any():
            self.late[product] = late = sheet.columns(np.cumsum(due))
            once_due = sheet.rows(-math.inf, due)
            for own, rate in ((rows, -1.0), (once_due, 1.0)):
                sheet.put(own, late, rate)
                sheet.put(own[1:], late[:-1], -rate)
            # Twice the price, so that an order goes before its own product's forecast.
            self._charge_short(late, 2 * data.lateness(product), Rank.DEMAND, Rank.LATER_DEMAND)

    def _add_lots(self, routing: Routing) -> None:
        data, sheet, key = self.data, self.sheet, (routing.product, routing.line)
        lower, upper = np.zeros(len(self.weeks)), np.full(len(self.weeks), greatest_lot(routing))
        upper[[not data.most_minutes(routing.line, t) for t in self.weeks]] = 0.0
        for k, week in enumerate(self.weeks if key in self._firm_routings else ()):
            if firm := self._firm.get((*key, week)):
                lower[k], upper[k] = firm.quantity, firm.quantity if firm.exact else upper[k]
        if data.hold and self.cut:
            upper[0] = data.held_lots[key].quantity if key in data.held_lots else 0.0
        self.lots[routing] = lots = sheet.columns(upper)
        sheet.put(self._minutes[routing.line], lots, routing.unit_minutes)
        for name, (per_unit, _) in data.shared.of_lot(routing).items():
            sheet.put(self._resources[name], lots, per_unit)
        outputs = {routing.product: self.allowances.yield_rate(routing)}
        for item, rate in (outputs | data.byproducts.get(routing.product, {})).items():
            self._bring_in(item, lots, np.arange(len(lots)), rate)
        for ingredient, quantity in data.recipes[key].items():
            sheet.put(self.balance[ingredient], lots, quantity)
        sheet.charge(Rank.COST, lots, routing.unit_cost * self.pays)
        if lower.any():
            rows, unmade = sheet.rows(lower, math.inf), sheet.columns(lower)
            sheet.put(rows, lots, 1.0)
            sheet.put(rows, unmade, 1.0)
            sheet.charge(Rank.FIRM_LOTS, unmade, 1 / np.where(lower, lower, 1.0))

    def _add_orders(self, offer: Offer) -> None:
        data, sheet = self.data, self.sheet
        # The weeks before an open start order in time, as far as the supplier's capacity goes.
        lead = 0 if self.window.stock is None else data.lead(offer)
        placed = np.arange(max(len(self.weeks) - lead, 0))
        is_closed = (placed == 0) & bool(data.hold and self.cut)
        early = data.lead(offer) - lead
        is_closed |= np.array(
            [not is_valid(offer, t - early) for t in self.weeks[: len(placed)]], dtype=bool
        )
        self.orders[offer] = orders = sheet.columns(np.where(is_closed, 0.0, math.inf))
        self._bring_in(offer.material, orders, placed + lead, 1 - offer.defect_rate)
        if offer.supplier in self._volume:
            sheet.put(self._volume[offer.supplier][placed], orders, 1.0)
        sheet.charge(Rank.COST, orders, data.delivered_price(offer) * self.pays[placed])
        # Arriving later is better, and any arrival better than stock at the horizon's end.
        spans = (placed < self.cut) & (placed + lead >= self.cut)
        lateness = 1 - (placed + lead - self.cut + 1) / (2 * len(self.weeks))
        rate = self._weight(offer.material) * (1 - offer.defect_rate)
        sheet.charge(Rank.HANDOVER, orders, rate * lateness * spans)

    def _add_wait(self, item: str) -> None:
        """Row 0 is for what is there as the first week begins, and row `k + 1` for its end."""
        data, sheet, count, wait = self.data, self.sheet, len(self.weeks), self.data.wait(item)
        given = self.weekly(lambda t: self.window.arriving.get((item, t), 0.0))
        coming = np.array([given[k : k + wait].sum() for k in range(count)])
        at_hand = np.append(self.opening(item), self.level[item][:-1])
        ends = np.array([k for k in range(1, count) if k != self.cut], dtype=np.intp)
        if self.cut:
            at_hand[self.cut] = 0.0
        rows = sheet.rows(-math.inf, at_hand + coming)
        self.put_closing(rows[ends], item, ends - 1, -1.0)
        if self.cut:
            sheet.put(rows[[self.cut]], np.array([self.handed[item]]), -1.0)
        if item in self.asking:
            sheet.put(rows[:1], np.array([self.asking[item]]), -1.0)
        for routing in data.users[item]:
            quantity, lots = data.recipes[routing.product, routing.line][item], self.lots[routing]
            for ahead in range(min(wait, count)):
                sheet.put(rows[: count - ahead], lots[ahead:], quantity)
            # Of what must wait, the horizon is asked for no more than it must be, and no sooner.
            soon = lots[self.cut : self.cut + wait - 1] if self.cut else lots[:0]
            sheet.charge(Rank.HANDOVER, soon, quantity * np.arange(len(soon), 0, -1) / wait)

    def _last_week_in_doubt(self, item: str) -> float:
        """After it, later weeks can buy all that they want, so it needs no stock balance."""
        data, ready = self.data, ready_offer(self.data, item)
        if ready is None:
            return math.inf
        return data.last_week + max(map(data.lead, data.offers_of[item] if self.cut else [ready]))

    def put_closing(self, rows: Places, item: str, weeks: Places | slice, sign: float) -> None:
        for own, rate in self._closing[item]:
            self.sheet.put(rows, own[weeks], sign * rate)

    def _charge_short(self, columns: Places, rate: Vector | float, now: Rank, later: Rank) -> None:
        self.sheet.charge(now, columns, rate * ~self.is_later)
        self.sheet.charge(later, columns, rate * self.is_later)

    def _weight(self, item: str) -> float:
        """A product counts for more than its ingredients, so that these are handed on first."""
        return self.data.unit_costs[item] + self.data.depth - self.data.levels[item]
