"""The problem and the plan laid side by side, for look-up by name and week."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from lotsched_model.audit.precision import Tally
from lotsched_model.plan import Lot, Plan, Sequence
from lotsched_model.problem import ANY_FAMILY, Changeover, Material, Problem, Product, Routing


class Books:
    """Indexes only: the rules are in the modules that read them."""

    def __init__(self, problem: Problem, plan: Plan, hold: Plan | None) -> None:
        self.problem, self.plan, self.hold = problem, plan, hold
        self.weeks = range(problem.weeks)
        self.last_week = problem.weeks - 1
        # The weeks of demand given, and those of them that the look-ahead takes in.
        given = [row.week for row in problem.demand] + [row.week for row in problem.orders]
        self.known = 1 + max([self.last_week, *given])
        later = problem.lookahead_weeks if problem.closing_stock == "free" else 0
        self.reach = min(self.known, problem.weeks + later)

        self.products = {product.name: product for product in problem.products}
        self.materials = {material.name: material for material in problem.materials}
        self.items: dict[str, Product | Material] = {**self.products, **self.materials}
        self.lines = {line.name: line for line in problem.lines}
        self.suppliers = {supplier.name: supplier for supplier in problem.suppliers}
        self.offers = {(offer.supplier, offer.material): offer for offer in problem.offers}
        self.demand = {(row.product, row.week): row for row in problem.demand}
        # Units, and what they are worth, by product and the week in which they fall due.
        self.ordered: dict[tuple[str, int], Tally] = defaultdict(Tally)
        self.order_value: dict[tuple[str, int], Tally] = defaultdict(Tally)
        for order in problem.orders:
            price = self.products[order.product].price if order.price is None else order.price
            self.ordered[order.product, max(order.week, 0)].add(1.0, order.quantity)
            self.order_value[order.product, max(order.week, 0)].add(price, order.quantity)
            if row := self.demand.get((order.product, order.week)):
                self.demand[order.product, order.week] = replace(
                    row,
                    min_quantity=max(row.min_quantity - order.quantity, 0.0),
                    max_quantity=max(row.max_quantity - order.quantity, 0.0),
                )
        self.received: dict[tuple[str, int], float] = defaultdict(float)
        for receipt in problem.receipts:
            self.received[receipt.material, receipt.week] += receipt.quantity
        self.firm_lots = {
            (row.product, row.line, row.week): row
            for row in problem.firm_lots
            if row.week in self.weeks
        }
        self.frozen = {
            key: row
            for row in problem.announced_lots
            if row.week < min(problem.frozen_weeks, problem.weeks)
            if row.quantity and (key := (row.product, row.line, row.week)) not in self.firm_lots
        }
        self._routings = {(row.product, row.line): row for row in problem.routings}
        self._changeovers = {(c.from_family, c.to_family, c.line): c for c in problem.changeovers}

        self.freight: dict[tuple[str, str], dict[str | None, float]] = defaultdict(dict)
        for way in problem.freight:
            self.freight[way.supplier, way.material][way.carrier] = way.unit_cost
        self.opening_backlog: dict[str, float] = defaultdict(float)
        for owed in problem.backlog:
            self.opening_backlog[owed.product] += owed.quantity

        self.sales = {(sale.product, sale.week): sale for sale in plan.sales}
        self.stock = {(level.item, level.week): level for level in plan.stock}
        self.sequences = {(path.line, path.week): path for path in plan.sequences}
        self.lots_on: dict[tuple[str, int], list[Lot]] = defaultdict(list)
        for lot in plan.lots:
            self.lots_on[lot.line, lot.week].append(lot)
        self._recipes: dict[tuple[str, str | None], dict[str, float]] = defaultdict(dict)
        for part in problem.bom:
            recipe = self._recipes[part.product, part.line]
            recipe[part.material] = recipe.get(part.material, 0.0) + part.quantity
        self.recipe_use = self._recipe_use()

    def is_held(self, week: int) -> bool:
        return self.hold is not None and week == 0

    def routing(self, lot: Lot) -> Routing:
        return self._routings[lot.product, lot.line]

    def family(self, lot: Lot) -> str:
        return self.products[lot.product].family

    def changeover(self, line: str, before: str, after: str) -> Changeover | None:
        """The row that governs this step, or `None` if the plant's table has none for it."""
        if not self._changeovers:
            return Changeover(before, after)
        for first in (before, ANY_FAMILY):
            for second in (after, ANY_FAMILY):
                for where in (line, None):
                    if row := self._changeovers.get((first, second, where)):
                        return row
        return None

    def changeovers_of(self, path: Sequence) -> Iterator[Changeover]:
        for before, after in pairwise(path.families):
            if row := self.changeover(path.line, before, after):
                yield row

    def recipe(self, product: str, line: str) -> dict[str, float]:
        return self._recipes[product, None] | self._recipes[product, line]

    def lead(self, supplier: str, material: str) -> int:
        own = self.offers[supplier, material].lead_weeks
        return self.suppliers[supplier].lead_weeks if own is None else own

    def _recipe_use(self) -> dict[tuple[str, int], Tally]:
        use: dict[tuple[str, int], Tally] = defaultdict(Tally)
        for lot in self.plan.lots:
            for item, per_unit in self.recipe(lot.product, lot.line).items():
                use[item, lot.week].add(per_unit, lot.quantity)
        return use
