"""The most that is ever worth making, using or buying: every big-M, from the data.

Each is the lesser of what physically fits and what could be wanted. Wanted includes making
a product only to use up an ingredient that a price break, a least order or a count leaves over, or
only for its by-product.
"""

import math
from collections import defaultdict

from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import (
    good_output,
    greatest_lot,
    is_valid,
    least_lot,
    rounded_down,
    rounded_up,
)
from lotsched_model.preprocess.terms import Terms
from lotsched_model.problem import Offer, Routing
from lotsched_model.tolerances import DRIFT

FAR_BEYOND = 100


class UpperBounds:
    """Upper bounds by index. `loose` lifts them clear of any plan, so none takes a shadow price.

    If `surplus_may_pay`, only what fits is a limit. Where nothing limits that, a figure far beyond
    any want stands in, and the bounds are not `proven`.
    """

    def __init__(
        self, data: IndexedProblem, *, loose: bool = False, surplus_may_pay: bool = False
    ) -> None:
        self.surplus_may_pay, self.proven = surplus_may_pay, True
        self.data = data
        self.terms = Terms(data)
        self.loose = loose
        self.lot: dict[tuple[str, str, int], float] = {}
        self.purchase: dict[tuple[str, str, int], float] = {}
        self.use: defaultdict[tuple[str, int], float] = defaultdict(float)
        # From a week to the horizon's end: far less than the sum of each week's most.
        self._use_from: defaultdict[tuple[str, int], float] = defaultdict(float)

        order = data.parents_first()
        self._cramped = {
            i
            for i in order
            if i in data.shared.store_of
            or any(data.room(i, t) < math.inf for t in data.stock_weeks)
        }
        self._surplus: dict[str, float] = {}
        for item in reversed(order):
            self._surplus[item] = self._most_left_over(item)
        for item in order:
            self._limit(item)
        if loose:
            self.lot = {index: 2 * upper + 1 for index, upper in self.lot.items()}
            self.purchase = {index: 2 * upper + 1 for index, upper in self.purchase.items()}

    def least(self, routing: Routing, week: int) -> float:
        """The smallest lot that the model allows: a held lot may shrink below its usual least."""
        return routing.startup_scrap if self.data.is_held(week) else least_lot(routing)

    def most_wanted(self, item: str, since: int = 0) -> float:
        """The highest floor, target, buffer or stock of any value, from a week on."""
        return max(self._level(item, week) for week in self.data.stock_weeks[since:])

    def outflow(self, item: str, week: int) -> float:
        """The most that can leave the store in a week."""
        data = self.data
        upper = self.use[item, week]
        if item in data.products and week in data.weeks:
            upper += data.demand(item, week).max_quantity + data.owed_by(item, week)
            if week:
                upper += data.late_share(item, week - 1) * data.demand(item, week - 1).max_quantity
        return upper

    def inflow(self, item: str, week: int) -> float:
        """The most that the plan can add to the store in a week."""
        data = self.data
        made = (self.lot.get((item, r.line, week), 0.0) for r in data.routings_of[item])
        bought = (
            self.purchase.get((o.supplier, item, week - data.lead(o)), 0.0)
            for o in data.offers_of[item]
            if is_valid(o, week - data.lead(o))
        )
        given_off = (
            row.quantity * self.lot.get((row.product, r.line, week), 0.0)
            for row in data.givers[item]
            for r in data.routings_of[row.product]
        )
        return sum(made) + sum(bought) + sum(given_off)

    def _level(self, item: str, week: int) -> float:
        valued = (value.quantity for value in self.data.values_at(item, week))
        return max(*self.data.levels_wanted(item, week), *valued)

    def _limit(self, item: str) -> None:
        data = self.data
        routings = data.routings_of[item]
        later = sold_later = level = 0.0
        for week in range(data.last_arrival(item), -1, -1):
            outflow, level = self.outflow(item, week), max(level, self._level(item, week))
            sold = sold_later + outflow - self.use[item, week]
            wanted = sold + self._use_from[item, week] + level
            at_the_end = data.room(item, max(week, data.last_week))
            if week > data.last_week:
                wanted += data.owed_by(item, data.last_week)
            elif (last := week + data.life.weeks(item)) <= data.last_week:
                wanted = min(
                    wanted,
                    sum(self.outflow(item, t) for t in range(week, last + 1))
                    + level
                    + data.owed_by(item, last)
                    + self._most_late(item),
                )
                at_the_end = math.inf
            fits = outflow + min(data.room(item, week), later + at_the_end)
            if self.surplus_may_pay or (week in data.weeks and not data.life.weeks(item)):
                # Stock has a way out, or may have one that is unknown here.
                fits = math.inf
            sold_later += data.demand(item, week).max_quantity + data.orders.due_in(item, week)
            later = sold_later + self._use_from[item, week]
            for routing in routings if week in data.weeks else ():
                self._limit_lot(data.routing(item, routing.line, week), week, wanted, fits)
            for offer in data.offers_of[item]:
                if (placed := week - data.lead(offer)) in data.order_weeks(offer):
                    self._limit_purchase(offer, placed, wanted, fits)
            self._limit_use(item, week, wanted)

    def _most_late(self, item: str) -> float:
        data = self.data
        if item not in data.products:
            return 0.0
        return max(data.late_share(item, t) * data.demand(item, t).max_quantity for t in data.weeks)

    def _limit_use(self, product: str, week: int, wanted: float) -> None:
        """All lots from this week on, together: the last could be cut if they made any more."""
        data, routings = self.data, self.data.routings_of[product]
        if not routings:
            return
        lots = [
            (routing, t, upper)
            for routing in routings
            for t in data.weeks[week:]
            if (upper := self.lot.get((product, routing.line, t)))
        ]
        excess = max(least_lot(routing) + routing.lot_multiple for routing in routings)
        total = (wanted + excess) / min(routing.yield_rate for routing in routings)
        total += sum(map(self._paying_burn, routings))
        for routing, t, upper in lots:
            if data.is_held(t) or (product, routing.line, t) in data.firm_lots:
                total += upper
            elif kept := data.least_kept(product, routing.line, t):
                total += kept + least_lot(routing) + routing.lot_multiple
            elif routing.line in data.lines_with_bans:
                total += least_lot(routing) + routing.lot_multiple
            else:
                total += routing.startup_scrap
        # What expires is made again, and what gives off a by-product may be made for that.
        if self.surplus_may_pay or product in data.life.items or product in data.byproducts:
            total = math.inf
        total = min(total, sum(upper for _, _, upper in lots))
        recipes = [data.recipes[product, routing.line] for routing in routings]
        for ingredient in {name for recipe in recipes for name in recipe}:
            self._use_from[ingredient, week] += total * max(r.get(ingredient, 0.0) for r in recipes)

    def _limit_lot(self, routing: Routing, week: int, wanted: float, fits: float) -> None:
        data = self.data
        index = (routing.product, routing.line, week)
        firm = data.firm_lots.get(index)
        wanted = wanted / routing.yield_rate + routing.startup_scrap
        usual = max(least_lot(routing), data.least_kept(*index), firm.quantity if firm else 0.0)
        usual, wanted = (
            max(usual, wanted),
            max(usual, wanted + self._paying_burn(routing), self._for_byproducts(routing)),
        )
        fits = min(fits / routing.yield_rate + routing.startup_scrap, greatest_lot(routing))
        minutes = data.most_minutes(routing.line, week)
        if routing.setup_minutes > minutes:
            return
        if routing.unit_minutes:
            fits = min(fits, (minutes - routing.setup_minutes) / routing.unit_minutes)
        for name, (per_unit, per_lot) in data.shared.of_lot(routing).items():
            if per_lot > data.shared.minutes(name, week):
                return
            if per_unit:
                fits = min(fits, (data.shared.minutes(name, week) - per_lot) / per_unit)
        if firm and firm.exact:
            if not firm.quantity:
                return
            fits = min(fits, firm.quantity)
        if data.is_held(week):
            if index[:2] not in data.held_lots:
                return
            wanted = data.held_lots[index[:2]].quantity
        else:
            wanted = self._unless_surplus_pays(wanted, fits, usual)
        multiple = routing.lot_multiple
        upper = min(rounded_up(wanted, multiple), rounded_down(fits, multiple))
        least = self.least(routing, week)
        if upper < least * (1 - DRIFT):
            return
        self.lot[index] = upper = max(upper, least)
        for ingredient, quantity in data.recipes[index[:2]].items():
            self.use[ingredient, week] += quantity * upper

    def _limit_purchase(self, offer: Offer, week: int, wanted: float, fits: float) -> None:
        usable = 1 - offer.defect_rate
        wanted = max(wanted / usable if usable else 0.0, self._tempting_order(offer))
        fits = min(fits / usable if usable else math.inf, self.data.capacity(offer.supplier, week))
        multiple, wanted = offer.order_multiple, self._unless_surplus_pays(wanted, fits, wanted)
        upper = min(rounded_up(wanted, multiple), rounded_down(fits, multiple))
        if upper > 0 and upper >= offer.min_order * (1 - DRIFT):
            self.purchase[offer.supplier, offer.material, week] = max(upper, offer.min_order)

    def _unless_surplus_pays(self, wanted: float, fits: float, usual: float) -> float:
        if wanted < math.inf and not self.surplus_may_pay:
            return wanted
        if fits < math.inf:
            return fits
        self.proven = False
        return FAR_BEYOND * ((wanted if wanted < math.inf else usual) + 1)

    def _tempting_order(self, offer: Offer) -> float:
        """The largest order that could pay although none of it is needed."""
        value = self.data.suppliers[offer.supplier].min_order_value
        least = max(offer.min_order, value / offer.price if offer.price else 0.0)
        if self.terms.is_incremental(offer.supplier):
            return least
        breaks = self.terms.breaks(offer.supplier, offer.material)
        return max([least] + [b.from_quantity / self.terms.weight(offer) for b in breaks])

    def _for_byproducts(self, routing: Routing) -> float:
        """The lot that would give off all that could be wanted of any of them."""
        data, most = self.data, 0.0
        for item, quantity in data.byproducts.get(routing.product, {}).items():
            if data.users[item]:  # Its use may depend on this very lot.
                return math.inf
            sold = sum(data.demand(item, t).max_quantity for t in data.weeks)
            most = max(
                most,
                (sold + data.owed_by(item, data.last_week) + self.most_wanted(item)) / quantity,
            )
        return most

    def _most_started(self, product: str) -> float:
        """Over the horizon, by its lines' time alone."""
        data = self.data
        return sum(
            min(
                data.most_minutes(r.line, t) / r.unit_minutes if r.unit_minutes else math.inf,
                r.max_lot or math.inf,
            )
            + getattr(data.firm_lots.get((product, r.line, t)), "quantity", 0.0)
            for r in data.routings_of[product]
            for t in data.weeks
        )

    def _burn(self, routing: Routing) -> float:
        """The lot that would use up all that can be left over of any one ingredient."""
        recipe = self.data.recipes[routing.product, routing.line]
        return max((self._surplus[m] / quantity for m, quantity in recipe.items()), default=0.0)

    def _paying_burn(self, routing: Routing) -> float:
        """The same, or 0 if a unit started for nothing saves neither money nor room."""
        data = self.data
        recipe = data.recipes[routing.product, routing.line]
        saved = sum(quantity * data.items[m].holding_cost for m, quantity in recipe.items())
        kept = routing.yield_rate * data.items[routing.product].holding_cost
        if routing.product in data.life.items or any(m in data.life.items for m in recipe):
            must_end = data.problem.closing_stock == "zero" and routing.product in data.life.items
            if must_end and any(map(self._comes_in_packs, recipe)):
                return math.inf  # It may take any number of packs to come out even.
            kept = 0.0
            saved += sum(quantity * data.items[m].waste_cost for m, quantity in recipe.items())
        by_unit = (saved - kept) * len(data.weeks) - routing.unit_cost
        by_scrap = (saved * len(data.weeks) - routing.unit_cost) * routing.startup_scrap
        pays = by_unit > 0 or by_scrap > routing.setup_cost or not self._cramped.isdisjoint(recipe)
        return self._burn(routing) if pays else 0.0

    def _comes_in_packs(self, item: str) -> bool:
        bought = any(offer.order_multiple for offer in self.data.offers_of[item])
        return bought or any(routing.lot_multiple for routing in self.data.routings_of[item])

    def _most_left_over(self, item: str) -> float:
        data = self.data
        if not data.users[item]:
            return 0.0
        weekly = sum(self._tempting_order(o) + o.order_multiple for o in data.offers_of[item])
        weekly += self.most_wanted(item)
        surplus = data.given_by(item, data.last_week) + weekly * len(data.weeks)
        surplus += sum(row.quantity * self._most_started(row.product) for row in data.givers[item])
        if item in data.byproducts:
            return surplus + self._most_started(item)
        for routing in data.routings_of[item]:
            unwanted = least_lot(routing) + routing.lot_multiple + self._burn(routing)
            for week in data.weeks:
                firm = data.firm_lots.get((item, routing.line, week))
                forced = firm.quantity if firm else data.least_kept(item, routing.line, week)
                surplus += good_output(routing, unwanted + forced)
        return surplus
