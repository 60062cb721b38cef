"""The first plan, built as finite-capacity MRP would: week by week, parents before ingredients.

Each requirement is met as late as it can be, from the source that adds least to the cost. A lot is
rounded up to whole batches before its ingredients are asked for, and what that leaves over serves
later weeks. A lot whose ingredients cannot be had is cut back to what can, so the draft keeps
every hard rule at every step.
"""

import math
from enum import Enum, auto
from itertools import accumulate

from lotsched_model.search.draft.balance import balance, waiting
from lotsched_model.search.draft.flatten import Flattened
from lotsched_model.search.draft.journal import commit, undo
from lotsched_model.search.draft.lots import headroom, rounded_down, rounded_up, set_quantity
from lotsched_model.search.draft.network import (
    COST,
    DEMAND,
    OVERTIME,
    QUANTITY,
    SCORE,
    SUPPLY,
    USE,
    VIOLATIONS,
    Draft,
)
from lotsched_model.search.params import SearchParams
from lotsched_model.tolerances import FEASIBILITY


class Sweep(Enum):
    """What one pass over the weeks tries to meet."""

    LEAST_DEMAND = auto()
    SAFETY_STOCK_TOO = auto()
    FURTHER_DEMAND = auto()


def first_draft(flat: Flattened, params: SearchParams) -> Draft | None:
    """A draft that keeps every hard rule, or `None` if the firm lots were not got in.

    Safety stock is built along with demand. If demand then goes unmet, a second try serves all
    demand first.
    """
    drafts = []
    for first in (Sweep.SAFETY_STOCK_TOO, Sweep.LEAST_DEMAND):
        mrp = Mrp(flat, params)
        if not mrp.place_firm_lots():
            return None
        for sweep in (first, Sweep.SAFETY_STOCK_TOO, Sweep.FURTHER_DEMAND):
            mrp.sweep(sweep)
        drafts.append(mrp.finished())
        if drafts[-1].state[SCORE][DEMAND] < FEASIBILITY:
            break
    best = min(drafts, key=lambda draft: draft.state[SCORE][: COST + 1])
    return None if best.state[SCORE][VIOLATIONS] else best


class Mrp:
    """A draft under construction."""

    def __init__(self, flat: Flattened, params: SearchParams) -> None:
        self.params = params
        self.draft = draft = flat.empty()
        self.weeks, self.state = draft.weeks, draft.state
        # By bucket: what is given, less the deliveries promised so far.
        self.net = [bucket.given for bucket in draft.buckets]
        self.has_limited_room = [
            any(bucket.room < math.inf for bucket in draft.buckets[self._span(item)])
            for item in range(len(draft.items))
        ]
        self.touched: set[int] = set()
        # What a unit started costs in ingredients, by source; and a good unit at least, by item.
        self.recipe_costs = [0.0] * len(draft.sources)
        self.least_costs = [0.0] * len(draft.items)
        for item in reversed(range(len(draft.items))):
            costs = []
            for k in self._sources(item):
                source = draft.sources[k]
                inputs = draft.inputs[source.first_input : source.end_input]
                self.recipe_costs[k] = sum(i.quantity * self.least_costs[i.item] for i in inputs)
                costs.append((source.unit_cost + self.recipe_costs[k]) / source.yield_rate)
            self.least_costs[item] = min(costs, default=0.0)
        self.order = sorted(range(len(draft.items)), key=self._priority)

    def place_firm_lots(self) -> bool:
        draft = self.draft
        firm = [number for number, slot in enumerate(draft.slots) if slot.is_firm]
        for number in firm:
            if not draft.slots[number].upper:
                return False
            set_quantity(draft, number, draft.slots[number].lower)
            commit(draft)
        for item in range(len(draft.items) if firm else 0):
            if self._cover(item):
                return False
            balance(draft, item)
            commit(draft)
        return True

    def sweep(self, sweep: Sweep) -> None:
        draft = self.draft
        carried = [item.owed for item in draft.items]
        for week in range(self.weeks):
            for number in self.order:
                item, at = draft.items[number], number * self.weeks + week
                bucket = draft.buckets[at]
                due = carried[number] + bucket.min_demand
                wanted = due + self.net[at] - bucket.given
                if sweep != Sweep.FURTHER_DEMAND:
                    buffer = item.safety_stock if sweep == Sweep.SAFETY_STOCK_TOO else 0.0
                    self._serve(number, week, max(wanted, 0.0), min(buffer, bucket.room), 0.0)
                elif (
                    bucket.max_demand > bucket.min_demand
                    and bucket.price > self.least_costs[number]
                ):
                    wanted += bucket.max_demand - bucket.min_demand
                    self._serve(number, week, max(wanted, 0.0), 0.0, item.safety_stock)
                missed = max(due + self.net[at] - bucket.given, 0.0)
                carried[number] = min(missed, item.owed + bucket.late_share * bucket.min_demand)

    def finished(self) -> Draft:
        for item in range(len(self.draft.items)):
            balance(self.draft, item)
            commit(self.draft)
        return self.draft

    def _serve(self, item: int, week: int, quantity: float, buffer: float, floor: float) -> None:
        """Promise what can be had of a delivery with `floor` left in stock, and fill the buffer."""
        if not (quantity or buffer):
            return
        draft, tolerance = self.draft, self.draft.items[item].tolerance
        violations, got = self.state[SCORE][VIOLATIONS], 0.0
        self.touched.clear()
        stock, lacks = self._stock(item), self._lacks(item, for_recipes=False)
        for later in range(week, self.weeks):
            lack = max(lacks[later], floor - stock[later])
            wanted = max(lack, buffer - stock[later]) if later == week else lack
            if wanted + quantity - got > tolerance:
                got += self._provide(item, later, wanted + quantity - got)
                quantity = max(min(quantity, got - lack), 0.0)
                if not quantity:
                    break
        for touched in sorted(self.touched):
            if self.has_limited_room[touched]:
                balance(draft, touched)
        if self.state[SCORE][VIOLATIONS] > violations:
            undo(draft, 0)
        else:
            self.net[item * self.weeks + week] -= quantity
        commit(draft)

    def _cover(self, item: int) -> float:
        """Supply what recipes now lack of an item. Returns the first lack that remains, or 0."""
        self.touched.add(item)
        record, got = self.draft.items[item], 0.0
        for week, lack in enumerate(self._lacks(item, for_recipes=True), -1):
            if lack - got > record.tolerance:
                got += self._provide(item, week, lack - got)
                if lack - got > record.tolerance:
                    return lack - got
        return 0.0

    def _provide(self, item: int, latest: int, amount: float) -> float:
        """Add supply by the week `latest`, and say how much: more or less than `amount`."""
        tolerance, got = self.draft.items[item].tolerance, 0.0
        self.touched.add(item)
        starved: set[int] = set()
        for overtime in (False, True):
            for week in range(latest, max(latest - self.params.mrp_weeks, -1), -1):
                slots = [k * self.weeks + week for k in self._sources(item) if k not in starved]
                offers = [(k, q) for k in slots if (q := self._size(k, amount - got, overtime))]
                if len(offers) > 1 and not self._is_topped_up(offers, amount - got):
                    offers.sort(key=lambda offer: self._price(offer[0], offer[1], amount - got))
                for rank, (slot, quantity) in enumerate(offers):
                    quantity = self._size(slot, amount - got, overtime) if rank else quantity
                    before = self.state[SUPPLY][item * self.weeks + week]
                    if quantity and not self.enlarge(slot, quantity):
                        # Earlier, there would be no more of its ingredients.
                        starved.add(slot // self.weeks)
                    got += self.state[SUPPLY][item * self.weeks + week] - before
                    if got >= amount - tolerance:
                        return got
        return got

    def _is_topped_up(self, offers: list[tuple[int, float]], amount: float) -> bool:
        """Put first a lot that is there already and can take it all. That needs no pricing."""
        for place, (slot, quantity) in enumerate(offers):
            old, source = self.state[QUANTITY][slot], self.draft.sources[slot // self.weeks]
            if old and (quantity - old) * source.yield_rate >= amount - FEASIBILITY:
                offers.insert(0, offers.pop(place))
                return True
        return False

    def _size(self, slot: int, more: float, overtime: bool) -> float:
        """The slot's quantity that adds `more` good units, or as many as fit; 0 if none do."""
        draft = self.draft
        source, old = draft.sources[slot // self.weeks], self.state[QUANTITY][slot]
        if not draft.slots[slot].upper:
            return 0.0
        base = old or source.scrap
        quantity = min(
            rounded_up(draft, slot, base + more / source.yield_rate),
            headroom(draft, slot, overtime),
        )
        if quantity and self.has_limited_room[source.item]:
            room = self._room(source.item, slot % self.weeks)
            quantity = min(quantity, rounded_down(draft, slot, base + room / source.yield_rate))
        return quantity if quantity > base + draft.items[source.item].tolerance else 0.0

    def _price(self, slot: int, quantity: float, amount: float) -> tuple[bool, float]:
        """Whether the lot falls short, and what a unit of it that is wanted adds to the cost."""
        draft, state, weeks = self.draft, self.state, self.weeks
        number, week = divmod(slot, weeks)
        item, mark = draft.sources[number].item, int(draft.journal[0])
        cost = self.recipe_costs[number] * (quantity - state[QUANTITY][slot]) - state[SCORE][COST]
        good = -state[SUPPLY][item * weeks + week]
        set_quantity(draft, slot, quantity)
        cost, good = cost + state[SCORE][COST], good + state[SUPPLY][item * weeks + week]
        undo(draft, mark)
        # Later weeks will probably want as much again.
        wanted = min(good, amount * (weeks - week))
        return good < amount - draft.items[item].tolerance, cost / wanted

    def enlarge(self, slot: int, quantity: float) -> bool:
        """Raise a lot toward `quantity`. False if its ingredients held it back."""
        draft, mark = self.draft, int(self.draft.journal[0])
        source, old = draft.sources[slot // self.weeks], self.state[QUANTITY][slot]
        violations = self.state[SCORE][VIOLATIONS]
        for cutbacks in range(self.params.mrp_cutbacks):
            set_quantity(draft, slot, quantity)
            if self.state[SCORE][VIOLATIONS] > violations:
                # The new order of families does not fit next week.
                undo(draft, mark)
                return True
            inputs = draft.inputs[source.first_input : source.end_input]
            excess = next((lack / i.quantity for i in inputs if (lack := self._cover(i.item))), 0.0)
            if not excess:
                return not cutbacks
            undo(draft, mark)
            quantity = rounded_down(draft, slot, quantity - excess)
            if quantity <= (old or source.scrap) + draft.items[source.item].tolerance:
                break
        return False

    def _stock(self, item: int) -> list[float]:
        span = self._span(item)
        flows = zip(self.net[span], self.state[SUPPLY][span], self.state[USE][span], strict=True)
        return list(accumulate(net + supply - use for net, supply, use in flows))

    def _lacks(self, item: int, *, for_recipes: bool) -> list[float]:
        """The further supply needed by each week. `for_recipes`, the list starts at week -1."""
        draft, lead, span = self.draft, self.draft.items[item].lead, self._span(item)
        stock = self._stock(item)
        lacks = [(waiting(draft, item, t) if lead else 0.0) - stock[t] for t in range(self.weeks)]
        if not for_recipes:
            return lacks
        lacks.insert(0, 0.0)
        if lead or draft.buckets[span.start].unready:
            ready, supply, use = 0.0, self.state[SUPPLY][span], self.state[USE][span]
            for week, bucket in enumerate(draft.buckets[span]):
                ready += bucket.given - use[week] + (supply[week - lead] if week >= lead else 0.0)
                due = max(week - lead, -1) + 1
                lacks[due] = max(lacks[due], bucket.unready - ready)
        return lacks

    def _room(self, item: int, week: int) -> float:
        """The most supply that can be added in a week, if all that is wanted is then sold."""
        span = self._span(item)
        buckets, supply, use = (
            self.draft.buckets[span],
            self.state[SUPPLY][span],
            self.state[USE][span],
        )
        stock, room = (0.0 if week else -self.draft.items[item].owed), math.inf
        for t, bucket in enumerate(buckets):
            stock += bucket.given + supply[t] - use[t]
            promised = bucket.given - self.net[span.start + t]
            stock = stock - bucket.max_demand if t >= week else stock - promised
            if t >= week:
                room = min(room, bucket.room - stock)
        return room

    def _priority(self, number: int) -> tuple[int, float]:
        """Level by level; within one, the most revenue for a line's minute first."""
        draft, item = self.draft, self.draft.items[number]
        price = max(bucket.price for bucket in draft.buckets[self._span(number)]) or 1.0
        draws = (
            draft.slots[k * self.weeks].first_draw
            for k in self._sources(number)
            if self._is_made(k)
        )
        return item.level, min((draft.draws[k].per_unit / price for k in draws), default=0.0)

    def _is_made(self, source: int) -> bool:
        slot = self.draft.slots[source * self.weeks]
        draws = self.draft.draws[slot.first_draw : slot.end_draw]
        return any(self.draft.accounts[draw.account].kind == OVERTIME for draw in draws)

    def _sources(self, item: int) -> range:
        return range(self.draft.items[item].first_source, self.draft.items[item].end_source)

    def _span(self, item: int) -> slice:
        return slice(item * self.weeks, (item + 1) * self.weeks)
