"""The plant's own books: what happens when a week's decisions meet the real demand.

They share no arithmetic with lotsched, and refuse a week that cannot be run.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from benchmarks.year.world import World
from lotsched_model import Problem

DUST = 1e-4
# By product and line.
Lots = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Week:
    """A planner's decisions. `paths` start on the family that each line is set up for, if any."""

    lots: Lots
    paths: dict[str, list[str]]
    orders: dict[tuple[str, str], float]
    announced: Lots


@dataclass(frozen=True)
class Result:
    """`moved` is the lots added or dropped, as a share of those announced a week before."""

    profit: float
    fill_rate: float
    moved: float
    weeks_of_stock: float


class Books:
    def __init__(self, world: World) -> None:
        self.world, self.week = world, 0
        self.plant = plant = world.plant
        self.stock: defaultdict[str, float] = defaultdict(float)
        self.stock.update((count.item, count.quantity) for count in plant.stock)
        self.arriving: defaultdict[tuple[str, int], float] = defaultdict(float)
        self.arriving.update(((r.material, r.week), r.quantity) for r in plant.receipts)
        # By item that expires: its stock under its last week.
        self._shelves = {
            x.name: x.shelf_weeks for x in (*plant.products, *plant.materials) if x.shelf_weeks
        }
        self.dated = {item: {weeks: self.stock[item]} for item, weeks in self._shelves.items()}
        self.set_up: dict[str, str] = {}
        self._cash = -self._assets()
        self._sold = self._wanted = self._held = 0.0
        self._announced: Lots | None = None
        self._moved = self._promised = 0

    def run(self, week: Week) -> None:
        self._buy(week.orders)
        for material, due in [key for key in self.arriving if key[1] == self.week]:
            self._put_in(material, self.arriving.pop((material, due)))
        self._make(week)
        for product in self.plant.products:
            wanted = self.world.demand.get(product.name, defaultdict(float))[self.week]
            sold = min(wanted, self.stock[product.name])
            self.stock[product.name] -= sold
            self._cash += sold * product.price
            self._sold, self._wanted = self._sold + sold, self._wanted + wanted
            self._held += self.stock[product.name] * (wanted > 0)
        self._write_off()
        for item in (*self.plant.products, *self.plant.materials):
            self._cash -= item.holding_cost * self.stock[item.name]
        if (said := self._announced) is not None:
            self._promised += len(said)
            self._moved += len(week.lots.keys() - said.keys())
            self._moved += sum(week.lots.get(key, 0.0) < said[key] / 2 - DUST for key in said)
        self._announced, self.week = week.announced, self.week + 1

    def result(self) -> Result:
        """Stock and open orders count at cost, at the start and at the end."""
        return Result(
            self._cash + self._assets(),
            self._sold / self._wanted,
            self._moved / max(self._promised, 1),
            self._held / self._wanted,
        )

    def _put_in(self, item: str, units: float) -> None:
        self.stock[item] += units
        if item in self.dated:
            last = self.week + self._shelves[item]
            self.dated[item][last] = self.dated[item].get(last, 0.0) + units

    def _write_off(self) -> None:
        """The oldest went out first, so what is left is the newest."""
        for item, dated in self.dated.items():
            left = self.stock[item]
            for last in sorted(dated, reverse=True):
                dated[last] = min(dated[last], left)
                left -= dated[last]
            dated.pop(self.week, None)
            self.stock[item] = sum(dated.values())

    def _buy(self, orders: dict[tuple[str, str], float]) -> None:
        plant, [truck] = self.plant, self.plant.carriers
        for supplier in plant.suppliers:
            value = volume = 0.0
            for offer in plant.offers:
                units = orders.get((supplier.name, offer.material), 0.0)
                if offer.supplier == supplier.name and units:
                    _insist(_is_allowed(units, offer.min_order, offer.order_multiple), offer)
                    self.arriving[offer.material, self.week + supplier.lead_weeks] += units
                    value, volume = value + units * offer.price, volume + units
            breaks = (d for d in plant.discounts if d.supplier == supplier.name)
            off = max((d.discount for d in breaks if volume + DUST >= d.from_quantity), default=0)
            trips = math.ceil((volume - DUST) / truck.trip_capacity)
            self._cash -= value * (1 - off) + trips * truck.trip_cost
            self._cash -= supplier.order_cost * (volume > 0)

    def _make(self, week: Week) -> None:
        plant, minutes = self.plant, defaultdict[str, float](float)
        family = {product.name: product.family for product in plant.products}
        for r in plant.routings:
            if units := week.lots.get((r.product, r.line)):
                _insist(_is_allowed(units, r.min_lot, r.lot_multiple), r)
                _insist(family[r.product] in week.paths[r.line], r)
                self._put_in(r.product, r.yield_rate * (units - r.startup_scrap))
                for row in plant.bom:
                    self.stock[row.material] -= row.quantity * units * (row.product == r.product)
                minutes[r.line] += r.setup_minutes + r.unit_minutes * units
                self._cash -= r.setup_cost + r.unit_cost * units
        for item, units in self.stock.items():
            _insist(units > -DUST, item)
            self.stock[item] = max(units, 0.0)
        for line in plant.lines:
            if path := week.paths.get(line.name):
                _insist(self.set_up.get(line.name, path[0]) == path[0], line)
                self.set_up[line.name] = path[-1]
            for pair in pairwise(path or ()):
                time, cost = changeover(plant, *pair)
                minutes[line.name] += time
                self._cash -= cost
            overtime = max(minutes[line.name] - line.capacity_minutes, 0.0)
            _insist(overtime <= line.overtime_minutes + DUST, line)
            self._cash -= overtime * line.overtime_cost

    def _assets(self) -> float:
        on_order = [(material, units) for (material, _), units in self.arriving.items()]
        return sum(units * self._cost(item) for item, units in [*self.stock.items(), *on_order])

    def _cost(self, item: str) -> float:
        plant = self.plant
        parts = sum(r.quantity * self._cost(r.material) for r in plant.bom if r.product == item)
        ways = [(r.unit_cost + parts) / r.yield_rate for r in plant.routings if r.product == item]
        return min(ways + [offer.price for offer in plant.offers if offer.material == item])


def changeover(plant: Problem, old: str, new: str) -> tuple[float, float]:
    """Minutes and cost. The plant names pairs, and has one row for all the rest."""
    named = (row for row in plant.changeovers if (row.from_family, row.to_family) == (old, new))
    row = next(named, None) or next(row for row in plant.changeovers if row.from_family == "*")
    return row.minutes, row.cost


def _is_allowed(units: float, least: float, multiple: float) -> bool:
    return units >= least - DUST and abs(units - round(units / multiple) * multiple) < DUST


def _insist(holds: bool, what: object) -> None:
    if not holds:
        raise ValueError(f"the week cannot be run: {what}")
