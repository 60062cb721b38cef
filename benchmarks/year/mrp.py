"""The rival: MRP by rules. It shares no code with lotsched.

It keeps safety stock, makes each product for its economic period on its family's home line, and
buys from the cheapest supplier. What a week has no time for is made earlier, within the weeks that
it levels. What this week has no time or ingredients for is cut, least urgent first.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from benchmarks.year.books import DUST, Books, Week, changeover
from benchmarks.year.world import ERROR, FORECAST_WEEKS, World
from lotsched_model import Routing

Weekly = list[float]


@dataclass(frozen=True)
class Rule:
    """Safety stock in standard deviations, and in weeks for materials; a factor on the periods."""

    deviations: float = 1.65
    material_weeks: float = 0.5
    periods: float = 1.0
    levelled_weeks: int = 4


class Mrp:
    def __init__(self, world: World, rule: Rule) -> None:
        self.world, self.rule, self.plant = world, rule, world.plant
        self.weeks = range(FORECAST_WEEKS)
        self.items = {item.name: item for item in (*self.plant.products, *self.plant.materials)}
        self.family = {product.name: product.family for product in self.plant.products}
        self.lines = {line.name: line for line in self.plant.lines}
        # The plant lists a family's home line first.
        self.home = {routing.product: routing for routing in reversed(self.plant.routings)}
        self.recipes = {
            product: {
                row.material: row.quantity for row in self.plant.bom if row.product == product
            }
            for product in self.home
        }
        self.changes = {
            (old, new): changeover(self.plant, old, new)[0]
            for old in {*self.family.values()}
            for new in {*self.family.values()}
        }

    def __call__(self, books: Books) -> Week:
        self.books, lots = books, dict[str, Weekly]()
        for product, forecast in self.world.forecast.items():
            need = forecast[books.week : books.week + len(self.weeks)]
            safety = [self.rule.deviations * ERROR * units for units in need]
            lots[product] = self._lots(product, need, safety)
        self._level(lots)
        self._cut_this_week(lots)
        use = self._use(lots)
        for mix in self.home.keys() - lots.keys():
            lots[mix] = self._lots(mix, use[mix], [0.0] * len(self.weeks), period=1)
        now, coming = (
            {(p, self.home[p].line): own[week] for p, own in lots.items() if own[week]}
            for week in (0, 1)
        )
        paths = {line: self._path(line, lots, 0) for line in self.lines}
        return Week(now, paths, self._orders(self._use(lots)), coming)

    def _lots(self, product: str, need: Weekly, safety: Weekly, period: int = 0) -> Weekly:
        routing, stock, lots = self.home[product], self.books.stock[product], []
        period = period or self._period(product, routing.setup_cost, fmean(need))
        for week in self.weeks:
            lot = 0.0
            if stock - need[week] < safety[week] - DUST:
                end = min(week + period, len(need))
                lot = _lot_for(routing, sum(need[week:end]) + safety[end - 1] - stock)
                stock += routing.yield_rate * (lot - routing.startup_scrap)
            stock -= need[week]
            lots.append(lot)
        return lots

    def _period(self, item: str, fixed_cost: float, weekly: float) -> int:
        holding = self.items[item].holding_cost * max(weekly, DUST)
        return max(round(self.rule.periods * math.sqrt(2 * fixed_cost / holding)), 1)

    def _level(self, lots: dict[str, Weekly]) -> None:
        """What is cheapest to hold for its minutes moves a week forward."""
        by_cost = sorted(lots, key=lambda p: self.items[p].holding_cost / self.home[p].unit_minutes)
        for week in range(self.rule.levelled_weeks - 1, 0, -1):
            for product in by_cost:
                routing, own = self.home[product], lots[product]
                if own[week] and (excess := self._excess(routing.line, lots, week)) > 0:
                    kept = _lot_within(routing, own[week] - excess / routing.unit_minutes)
                    own[week - 1] = max(own[week - 1] + own[week] - kept, _lot_for(routing, DUST))
                    own[week] = kept

    def _cut_this_week(self, lots: dict[str, Weekly]) -> None:
        """A tenth of a lot at a time, from the product that would have most weeks in stock."""

        def cover(product: str) -> float:
            weekly = self.world.forecast[product][self.books.week]
            return (self.books.stock[product] + lots[product][0]) / weekly

        while at_fault := self._in_the_way(lots):
            product = max(at_fault, key=cover)
            routing, own = self.home[product], lots[product]
            kept = _lot_within(routing, own[0] * 0.9 - DUST)
            own[1] = max(own[1] + own[0] - kept, _lot_for(routing, DUST))
            own[0] = kept

    def _in_the_way(self, lots: dict[str, Weekly]) -> list[str]:
        """The products that take a line or a material of which this week has too little."""
        books, whole = self.books, {product: own[:1] for product, own in lots.items()}
        use = self._use(whole)
        for mix in self.home.keys() - lots.keys():
            lack = use[mix][0] - books.stock[mix]
            whole[mix] = [_lot_for(self.home[mix], lack) if lack > DUST / 2 else 0.0]
        scarce = {line for line in self.lines if self._excess(line, whole, 0) > 0} | {
            item
            for item, units in self._use(whole).items()
            if item not in self.home
            and units[0] > books.stock[item] + books.arriving.get((item, books.week), 0.0)
        }

        def takes(product: str) -> bool:
            parts = self.recipes[product]
            is_direct = self.home[product].line in scarce or not scarce.isdisjoint(parts)
            return bool(whole[product][0]) and (is_direct or any(map(takes, parts & whole.keys())))

        return list(filter(takes, lots))

    def _excess(self, line: str, lots: dict[str, Weekly], week: int) -> float:
        minutes = sum(
            routing.setup_minutes + routing.unit_minutes * own[week]
            for product, own in lots.items()
            if own[week] and (routing := self.home[product]).line == line
        )
        path = self._path(line, lots, week)
        minutes += sum(self.changes[pair] for pair in pairwise(path))
        return minutes - self.lines[line].capacity_minutes - self.lines[line].overtime_minutes

    def _path(self, line: str, lots: dict[str, Weekly], week: int) -> list[str]:
        """Nearest neighbour, from the family that the line is set up for now."""
        left = {self.family[p] for p in lots if lots[p][week] and self.home[p].line == line}
        path = [self.books.set_up[line]] if line in self.books.set_up else sorted(left)[:1]
        while left := left - set(path):
            path.append(min(sorted(left), key=lambda family: self.changes[path[-1], family]))
        return path

    def _use(self, lots: dict[str, Weekly]) -> defaultdict[str, Weekly]:
        use = defaultdict[str, Weekly](lambda: [0.0] * len(self.weeks))
        for product, own in lots.items():
            for item, quantity in self.recipes[product].items():
                for week, units in enumerate(own):
                    use[item][week] += quantity * units
        return use

    def _orders(self, use: defaultdict[str, Weekly]) -> dict[tuple[str, str], float]:
        books, orders = self.books, {}
        suppliers = {supplier.name: supplier for supplier in self.plant.suppliers}
        for material in (m.name for m in self.plant.materials):
            offers = (offer for offer in self.plant.offers if offer.material == material)
            offer = min(offers, key=lambda offer: offer.price)
            supplier, need = suppliers[offer.supplier], use[material]
            lead, weekly = supplier.lead_weeks, fmean(need[:8])
            coming = sum(units for (item, _), units in books.arriving.items() if item == material)
            lack = sum(need[: lead + 1]) + self.rule.material_weeks * weekly
            lack -= books.stock[material] + coming
            if lack > 0:
                period = self._period(material, supplier.order_cost, weekly)
                lack = max(lack + sum(need[lead + 1 : lead + period]), offer.min_order)
                packs = math.ceil(lack / offer.order_multiple)
                orders[offer.supplier, material] = packs * offer.order_multiple
        return orders


def _lot_for(routing: Routing, good: float) -> float:
    started = max(good / routing.yield_rate + routing.startup_scrap, routing.min_lot)
    return math.ceil(started / routing.lot_multiple) * routing.lot_multiple


def _lot_within(routing: Routing, started: float) -> float:
    lot = math.floor(started / routing.lot_multiple) * routing.lot_multiple
    return lot if lot >= _lot_for(routing, DUST) else 0.0
