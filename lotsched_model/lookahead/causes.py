"""What stands in the way of more of an item in a later week: a diagnosis, not a proof."""

from dataclasses import replace
from functools import cache
from typing import get_args

from lotsched_model.lookahead.allowances import Allowances
from lotsched_model.plan import Cause, RoughLoad, RoughSupply, Shortfall
from lotsched_model.preprocess.grouping import totals
from lotsched_model.preprocess.sizes import greatest_lot, is_valid
from lotsched_model.problem import Offer, Routing
from lotsched_model.tolerances import reaches

Block = tuple[Cause, str | None]
_FULL = 1 - 1e-6


class RoughCauses:
    def __init__(
        self,
        allowances: Allowances,
        lots: list[RoughSupply],
        loads: tuple[RoughLoad, ...],
        purchases: list[RoughSupply],
    ) -> None:
        self.data = data = allowances.data
        self._allowances = allowances
        self._shared = totals(
            ((name, x.week), per_unit * x.quantity)
            for x in lots
            for name, (per_unit, _) in data.shared.of_lot(data.routings[x.item, x.source]).items()
        )
        self._worked = {(x.line, x.week): x.run_minutes + x.setup_minutes for x in loads}
        self._volume = totals(((x.source, x.week), x.quantity) for x in purchases)
        self._block = cache(self._block_of)

    def explained(self, row: Shortfall) -> Shortfall:
        cause, bottleneck = self._of(row.item, row.week)
        return replace(row, cause=cause, bottleneck=bottleneck)

    def _of(self, item: str, week: int) -> Block:
        if block := self._block(item, week):
            return block
        if self.data.store(item, week) < self.data.floor(item, week):
            return "storage", item
        if item in self.data.shared.store_of:
            return "storage", self.data.shared.store_of[item]
        if item in self.data.life.items:
            return "shelf_life", item
        is_capped = any(greatest_lot(r) < float("inf") for r in self.data.routings_of[item])
        return ("lot_size", item) if is_capped else ("several", None)

    def _block_of(self, item: str, week: int) -> Block | None:
        data = self.data
        ways = [self._of_lot(routing, week) for routing in data.routings_of[item]]
        ways += [self._of_order(offer, week) for offer in data.offers_of[item]]
        if not ways:
            return "no_routing" if item in data.products else "no_supplier", item
        blocks = [way for way in ways if way]
        if len(blocks) < len(ways):
            return None
        return max(blocks, key=lambda block: get_args(Cause).index(block[0]))

    def _of_lot(self, routing: Routing, week: int) -> Block | None:
        data, line = self.data, routing.line
        if week <= data.last_week:
            return "lead_time", routing.product
        if reaches(self._worked[line, week], _FULL * data.most_minutes(line, week)):
            return "line_capacity", line
        for name in data.shared.of_lot(routing):
            usable = data.shared.minutes(name, week) * (1 - self._allowances.resource_share(name))
            if reaches(self._shared[name, week], _FULL * usable):
                return "resource_capacity", name
        parts = data.recipes[routing.product, line]
        return next(filter(None, (self._block(p, week - data.wait(p)) for p in parts)), None)

    def _of_order(self, offer: Offer, arrival: int) -> Block | None:
        week = arrival - self.data.lead(offer)
        capacity = self.data.capacity(offer.supplier, week)
        if week <= self.data.last_week:
            return "lead_time", offer.material
        if not is_valid(offer, week):
            return "no_supplier", offer.material
        if capacity < float("inf") and reaches(
            self._volume[offer.supplier, week], _FULL * capacity
        ):
            return "supplier_capacity", offer.supplier
        return None
