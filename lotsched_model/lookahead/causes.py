"""What stands in the way of more of an item in a later week: a diagnosis, not a proof."""

from dataclasses import replace
from functools import cache
from typing import get_args

from lotsched_model.plan import Cause, RoughLoad, RoughSupply, Shortfall
from lotsched_model.preprocess.indexed import IndexedProblem, greatest_lot, totals
from lotsched_model.problem import Offer, Routing
from lotsched_model.tolerances import reaches

Block = tuple[Cause, str | None]
_FULL = 1 - 1e-6


class RoughCauses:
    def __init__(
        self, data: IndexedProblem, loads: tuple[RoughLoad, ...], purchases: list[RoughSupply]
    ) -> None:
        self.data = data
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
        parts = data.recipes[routing.product, line]
        return next(filter(None, (self._block(p, week - data.wait(p)) for p in parts)), None)

    def _of_order(self, offer: Offer, arrival: int) -> Block | None:
        week, capacity = (
            arrival - self.data.lead(offer),
            self.data.suppliers[offer.supplier].capacity,
        )
        if week <= self.data.last_week:
            return "lead_time", offer.material
        if capacity is not None and reaches(self._volume[offer.supplier, week], _FULL * capacity):
            return "supplier_capacity", offer.supplier
        return None
