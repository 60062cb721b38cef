"""What stands in the way of one more lot, found by following a plan down its recipes."""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import get_args

from lotsched_model.plan import Cause, Plan
from lotsched_model.postprocess.loads import resource_loads, store_loads
from lotsched_model.postprocess.steering import recipe_use
from lotsched_model.preprocess.grouping import totals
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import (
    good_output,
    greatest_lot,
    is_valid,
    least_lot,
    rounded_up,
)
from lotsched_model.problem import Offer, Routing

# Each is a cause, and the line, supplier or item behind it.
Blocks = frozenset[tuple[Cause, str]]
_ORDER = get_args(Cause)
# A divisible lot is tried at this many units.
_A_LITTLE = 1e-3


class Bottlenecks:
    """With `spare_safety_stock`, an ingredient's safety stock is not to be used up."""

    def __init__(self, data: IndexedProblem, plan: Plan, *, spare_safety_stock: bool) -> None:
        self.data, self._spare_safety_stock = data, spare_safety_stock
        self._lots = {(lot.product, lot.line, lot.week): lot.quantity for lot in plan.lots}
        self._worked = totals(
            ((x.line, x.week), x.end_minute - x.start_minute) for x in plan.schedule
        )
        self._shared = resource_loads(data, plan)
        self._paths = {(s.line, s.week): s.families for s in plan.sequences}
        self._closing = {(level.item, level.week): level.closing for level in plan.stock}
        self._ordered = totals(
            ((x.supplier, x.material, x.week), x.quantity) for x in plan.purchases
        )
        self._volume = totals(((x.supplier, x.week), x.quantity) for x in plan.purchases)
        self._used = recipe_use(data, plan)
        self._stored = store_loads(data, plan)
        self._free: dict[str, list[float]] = {}
        self._blocks: dict[str, list[Blocks]] = {}

    def of(self, item: str, week: int) -> Blocks:
        """The fewest limits to lift for more of the item by this week. Empty if there is room."""
        if item not in self._blocks:
            self._blocks[item] = list(self._weekly(item))
        return self._blocks[item][week] if week >= 0 else frozenset({("lead_time", item)})

    def _weekly(self, item: str) -> Iterator[Blocks]:
        data = self.data
        lacking: Cause = "no_routing" if item in data.products else "no_supplier"
        earlier: list[Blocks] = []
        own: list[Blocks] = []
        for week in data.weeks:
            ways = [self._of_lot(routing, week) for routing in data.routings_of[item]]
            ways += [self._of_order(offer, week) for offer in data.offers_of[item]]
            own.append(min(ways, key=_effort, default=frozenset({(lacking, item)})))
            best = min(ways + earlier, key=_effort, default=frozenset({(lacking, item)}))
            yield best
            is_full = self._closing[item, week] >= data.room(item, week) - _A_LITTLE
            earlier = [best | {("storage", item)} if is_full else best]
            if store := data.shared.store_of.get(item):
                free = data.shared.stores[store] - self._stored[store, week]
                if free <= _A_LITTLE * data.items[item].space:
                    earlier = [earlier[0] | {("storage", store)}]
            if week >= (shelf := data.life.weeks(item)) and all(own[week + 1 - shelf :]):
                earlier = [earlier[0] | {("shelf_life", item)}]

    def _of_lot(self, usual: Routing, week: int) -> Blocks:
        data, product, line = self.data, usual.product, usual.line
        routing, started = data.routing(product, line, week), self._lots.get((product, line, week))
        more = routing.lot_multiple or _A_LITTLE
        minutes, blocks = 0.0, set[tuple[Cause, str]]()
        if not started:
            more = max(
                least_lot(routing),
                rounded_up(routing.startup_scrap + _A_LITTLE, routing.lot_multiple),
            )
            minutes = routing.setup_minutes + self._changeover(
                line, week, data.products[product].family
            )
        minutes += more * routing.unit_minutes
        if self._worked.get((line, week), 0.0) + minutes > data.most_minutes(line, week):
            blocks.add(("line_capacity", line))
        for name, (per_unit, per_lot) in data.shared.of_lot(usual).items():
            needed = self._shared[name, week] + per_unit * more + (0.0 if started else per_lot)
            if needed > data.shared.minutes(name, week):
                blocks.add(("resource_capacity", name))
        if (started or 0.0) + more > greatest_lot(routing) + _A_LITTLE / 2 or not self._fits(
            product, week, good_output(routing, more + routing.startup_scrap * bool(started))
        ):
            blocks.add(("lot_size", product))
        if (product, line, week) in data.frozen and (product, line, week) in data.firm_lots:
            blocks.add(("frozen_lot", product))
        for ingredient, quantity in data.recipes[product, line].items():
            if quantity * more > self._free_stock(ingredient, week):
                blocks |= self.of(ingredient, week - data.wait(ingredient))
        return frozenset(blocks)

    def _of_order(self, offer: Offer, arrival: int) -> Blocks:
        data, week = self.data, arrival - self.data.lead(offer)
        if week not in data.order_weeks(offer):
            cause: Cause = "lead_time" if week < 0 or is_valid(offer, week) else "no_supplier"
            return frozenset({(cause, offer.material)})
        least = 0.0 if self._ordered[offer.supplier, offer.material, week] else offer.min_order
        more = rounded_up(max(least, _A_LITTLE), offer.order_multiple)
        if self._volume[offer.supplier, week] + more > data.capacity(offer.supplier, week):
            return frozenset({("supplier_capacity", offer.supplier)})
        if not self._fits(offer.material, arrival, more * (1 - offer.defect_rate)):
            return frozenset({("lot_size", offer.material)})
        return frozenset()

    def _changeover(self, line: str, week: int, family: str) -> float:
        """The minutes of going on to a family at the week's end."""
        path = self._paths[line, week]
        if not path or family in path:
            return 0.0
        step = self.data.changeover(line, path[-1], family)
        return step.minutes if step.allowed else math.inf

    def _fits(self, item: str, week: int, good: float) -> bool:
        """Whether a least lot has somewhere to go, beyond what could be sold or used of it."""
        data = self.data
        outlet = (
            data.demand(item, week).max_quantity
            + data.owed_by(item, week)
            + self._used[item, week]
            + _A_LITTLE
        )
        return good <= outlet + data.room(item, week) - self._closing[item, week]

    def _free_stock(self, item: str, week: int) -> float:
        """What a recipe could take in a week, and leave no later week short."""
        if item not in self._free:
            data, wait = self.data, self.data.wait(item)
            spare = [
                self._closing[item, t]
                - max(
                    data.floor(item, t) * self._spare_safety_stock,
                    sum(self._used[item, t + k + 1] for k in range(wait)),
                )
                for t in data.weeks
            ]
            self._free[item] = list(accumulate(reversed(spare), min))[::-1]
        return self._free[item][max(week - self.data.wait(item), 0)]


def _effort(blocks: Blocks) -> tuple[int, bool, list[tuple[int, str]]]:
    """Few kinds of limit; and a slow source's lead time only if no other source is in the way."""
    causes = {cause for cause, _ in blocks}
    return len(causes), "lead_time" in causes, sorted((_ORDER.index(c), n) for c, n in blocks)
