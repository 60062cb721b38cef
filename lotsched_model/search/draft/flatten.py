"""From an indexed problem to an empty draft, and the names behind the draft's numbers."""

import math
from collections.abc import Hashable

import numpy as np

from lotsched_model.formulation.upper_bounds import UpperBounds
from lotsched_model.preprocess.grouping import grouped
from lotsched_model.preprocess.sizes import is_valid, landed_price, least_lot, rounded_up
from lotsched_model.problem import Freight, Offer, Routing
from lotsched_model.search.draft import network
from lotsched_model.search.draft.balance import balance
from lotsched_model.search.draft.journal import commit
from lotsched_model.search.draft.network import (
    NONE,
    Account,
    Break,
    Bucket,
    Draft,
    Draw,
    Group,
    Input,
    Item,
    Piece,
    Share,
    Slot,
    Source,
    Step,
    Stop,
)
from lotsched_model.search.draft.paths import carry_over, link
from lotsched_model.tolerances import DRIFT, FEASIBILITY, ROUNDING

# Those of a `Draw`, less its slot.
Terms = tuple[int, float, float, float, float]


class Flattened:
    """The tables of a draft. Slots keep within the model's upper bounds."""

    def __init__(self, upper_bounds: UpperBounds) -> None:
        self.upper_bounds, self.terms = upper_bounds, upper_bounds.terms
        self.data = data = upper_bounds.data
        level = data.levels
        self.item_names = sorted(data.items, key=level.__getitem__)
        self.item_number = {name: number for number, name in enumerate(self.item_names)}
        # By source: the routing, or the offer and its carrier.
        self.origins: list[tuple[Routing | Offer, str | None]] = []
        # By line, family and week. The family of an anchor is `None`.
        self.stop_number: dict[tuple[str, str | None, int], int] = {}
        # The slot of each product, line and week.
        self.lot_number: dict[tuple[str, str, int], int] = {}
        self._account_number: dict[Hashable, int] = {}
        self._group_number: dict[Hashable, int] = {}
        self.tables = tables = Draft(len(data.stock_weeks), *([] for _ in Draft._fields[1:]))

        self._add_stops()
        first_in_level: dict[int, int] = {}
        for number, name in enumerate(self.item_names):
            first_source = len(tables.sources)
            for routing in data.routings_of[name]:
                self._add_routing(routing)
            for offer in data.offers_of[name]:
                ways: list[Freight | None] = [*data.ways_to_ship(offer)]
                for way in ways or [None]:
                    self._add_offer(offer, way)
            first = first_in_level.setdefault(level[name], number)
            self._add_item(name, level[name], first, first_source)
        self._add_members()

    def empty(self) -> Draft:
        """The draft in which nothing is made or bought."""
        tables, data = self.tables, self.data
        width = max(
            len(tables.slots),
            len(tables.buckets),
            len(tables.accounts),
            len(tables.stops),
            network.COST + 1,
        )
        draft = tables._replace(
            state=[[0.0] * width for _ in range(network.FIELDS)],
            journal=[0.0] * (3 * network.JOURNAL + 1),
            scratch=[[0.0] * tables.weeks for _ in range(network.SCRATCH_ROWS)],
        )
        state = draft.state
        state[network.SCORE][network.COST] = sum(
            s.change_cost for s in tables.slots if s.least_kept
        )
        for anchor in {stop.anchor for stop in tables.stops}:
            state[network.NEXT][anchor] = state[network.PREVIOUS][anchor] = anchor
            state[network.VISITS][anchor] = NONE
        for line in data.sequenced_lines:
            anchor, held = self.stop_number[line, None, 0], data.held_paths.get(line, ())
            if first := (held[0] if held else data.first_family.get(line)):
                state[network.VISITS][anchor] = self.stop_number[line, first, 0]
            for family in reversed(held):
                link(draft, self.stop_number[line, family, 0], anchor)
                # As if it had a lot that can never go.
                state[network.VISITS][self.stop_number[line, family, 0]] = 1.0
            carry_over(draft, anchor)
            commit(draft)
        for number in range(len(tables.items)):
            balance(draft, number)
            commit(draft)
        return draft

    def _add_item(self, name: str, level: int, first_in_level: int, first_source: int) -> None:
        data, tables = self.data, self.tables
        record, product = data.items[name], data.products.get(name)
        perishes = name in data.life.items
        for week in data.stock_weeks:
            demand, is_after = data.demand(name, week), week > data.last_week
            floor, target, buffer = data.levels_wanted(name, week)
            pieces = [Piece(x.quantity, x.cost) for x in data.buffers[name, week]] if buffer else []
            pieces += (Piece(x.quantity, x.cost) for x in data.values_at(name, week))
            tables.pieces.extend(pieces)
            tables.buckets.append(
                Bucket(
                    given=data.given(name, week) + (0.0 if week else data.opening.get(name, 0.0)),
                    unready=data.unready(name, week),
                    room=data.room(name, week),
                    min_demand=demand.min_quantity,
                    max_demand=demand.max_quantity,
                    price=data.price(name, week) if product else 0.0,
                    late_share=data.late_share(name, week) if product else 0.0,
                    due=0.0 if is_after else data.orders.due_in(name, week),
                    floor=floor,
                    target=target,
                    buffer=buffer,
                    aim=max(buffer, data.worth_making(name, week)),
                    first_piece=len(tables.pieces) - len(pieces),
                    end_piece=len(tables.pieces),
                    is_after=is_after,
                    lasting=math.inf if is_after or not perishes else data.lasting(name, week),
                    store=NONE if is_after else self._store(name, week),
                )
            )
        due = {t: units for t in data.weeks if (units := data.orders.due_in(name, t))}
        worth = sum(units * data.orders.price(name, t) for t, units in due.items())
        flow = max(self.upper_bounds.outflow(name, week) for week in data.weeks)
        tables.items.append(
            Item(
                level,
                first_in_level,
                first_source,
                end_source=len(tables.sources),
                weeks=data.last_arrival(name) + 1,
                holding_cost=record.holding_cost,
                backlog_cost=product.backlog_cost if product else 0.0,
                lead=data.wait(name),
                owed=data.owed.get(name, 0.0),
                owes=bool(due or data.owed.get(name)),
                owed_weight=(product and product.price) or 1.0,
                lateness=data.lateness(name) if product else 0.0,
                order_price=worth / sum(due.values()) if due else 0.0,
                tolerance=min(FEASIBILITY / 100 + 10 * DRIFT * flow, FEASIBILITY / 2),
                perishes=perishes,
                shelf=data.life.weeks(name),
                waste_cost=record.waste_cost,
                space=record.space,
            )
        )

    def _add_routing(self, routing: Routing) -> None:
        data, tables, product, line = self.data, self.tables, routing.product, routing.line
        family, first_input = data.products[product].family, len(tables.inputs)
        recipe = [*data.recipes[product, line].items(), *data.byproducts.get(product, {}).items()]
        tables.inputs.extend(Input(self.item_number[name], quantity) for name, quantity in recipe)
        self.origins.append((routing, None))
        tables.sources.append(
            Source(
                item=self.item_number[product],
                group=self._group_number.setdefault((line, family), len(self._group_number)),
                lead=0,
                yield_rate=routing.yield_rate,
                scrap=routing.startup_scrap,
                unit_cost=routing.unit_cost,
                setup_cost=routing.setup_cost,
                first_input=first_input,
                end_input=first_input + len(data.recipes[product, line]),
                end_output=len(tables.inputs),
            )
        )
        for week in data.weeks:
            rules, firm = (
                data.routing(product, line, week),
                data.firm_lots.get((product, line, week)),
            )
            firm_quantity = rounded_up(firm.quantity, rules.lot_multiple) if firm else 0.0
            self._add_slot(
                lower=max(least_lot(rules), rules.lot_multiple, firm_quantity),
                upper=self.upper_bounds.lot.get((product, line, week), 0.0),
                multiple=rules.lot_multiple,
                draws=self._lot_draws(routing, week),
                stop=self.stop_number.get((line, family, week), NONE),
                is_firm=firm_quantity > 0,
                change=(data.change_cost(line, week), data.least_kept(product, line, week)),
            )
            self.lot_number[product, line, week] = len(tables.slots) - 1
        for _ in data.stock_weeks[len(data.weeks) :]:
            self._add_slot(0.0, 0.0, 0.0, [])

    def _lot_draws(self, routing: Routing, week: int) -> list[Terms]:
        shared, line = self.data.shared, self._line_week(routing.line, week)
        crews = shared.of_changeovers(routing.line)
        uses = dict.fromkeys(crews, (0.0, 0.0)) | shared.of_lot(routing)
        return [
            (line, routing.unit_minutes, routing.setup_minutes, 0.0, 1.0),
            *(
                (self._resource(name, week), *use, 0.0, crews.get(name, 0.0))
                for name, use in uses.items()
            ),
        ]

    def _add_offer(self, offer: Offer, way: Freight | None) -> None:
        data, tables, supplier = self.data, self.tables, self.data.suppliers[offer.supplier]
        carrier = data.carriers.get(way.carrier) if way else None
        self.origins.append((offer, way.carrier if way else None))
        tables.sources.append(
            Source(
                item=self.item_number[offer.material],
                group=self._group_number.setdefault(supplier.name, len(self._group_number)),
                lead=data.lead(offer),
                yield_rate=1 - offer.defect_rate,
                scrap=0.0,
                unit_cost=landed_price(offer) + (way.unit_cost if way else 0.0),
                setup_cost=0.0,
                first_input=0,
                end_input=0,
                end_output=0,
            )
        )
        for arrival in data.stock_weeks:
            week = arrival - data.lead(offer)
            upper = self.upper_bounds.purchase.get((supplier.name, offer.material, week), 0.0)
            upper, key, draws = upper * is_valid(offer, week), (supplier.name, week), []
            if upper:
                terms = data.capacity(*key), 0.0, supplier.order_cost
                draws.append((self._account(key, network.ORDER, *terms), 1.0, 0.0, 0.0, 0.0))
            if upper and supplier.min_order_value:
                terms = math.inf, supplier.min_order_value, 0.0
                draws.append(
                    (self._account(key, network.VALUE, *terms), offer.price, 0.0, 0.0, 0.0)
                )
            if upper and self.terms.breaks(supplier.name, offer.material):
                weight = self.terms.weight(offer)
                draws.append((self._pool(offer, week), weight, 0.0, offer.price, 0.0))
            if upper and carrier:
                terms = math.inf, carrier.trip_capacity, carrier.trip_cost
                trips = self._account((supplier.name, week, carrier.name), network.TRIPS, *terms)
                draws.append((trips, data.items[offer.material].space, 0.0, 0.0, 0.0))
            multiple = offer.order_multiple
            lower = max(rounded_up(offer.min_order, multiple), multiple)
            self._add_slot(lower, upper, multiple, draws)

    def _add_slot(
        self,
        lower: float,
        upper: float,
        multiple: float,
        draws: list[Terms],
        stop: int = NONE,
        is_firm: bool = False,
        change: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        tables, first = self.tables, len(self.tables.draws)
        tables.draws.extend(Draw(account, len(tables.slots), *rest) for account, *rest in draws)
        upper = upper if upper >= lower * (1 - ROUNDING) else 0.0
        tables.slots.append(
            Slot(lower, upper, multiple, is_firm, stop, first, len(tables.draws), *change)
        )

    def _account(self, key: Hashable, kind: int, capacity: float, size: float, rate: float) -> int:
        accounts = self.tables.accounts
        number = self._account_number.setdefault((kind, key), len(accounts))
        if number == len(accounts):
            accounts.append(Account(kind, capacity, size, rate, 0, 0, 0, 0))
        return number

    def _line_week(self, line: str, week: int) -> int:
        data = self.data
        minutes = data.most_minutes(line, week), data.minutes(line, week)
        return self._account(
            (line, week), network.OVERTIME, *minutes, data.lines[line].overtime_cost
        )

    def _resource(self, name: str, week: int) -> int:
        minutes = self.data.shared.minutes(name, week)
        return self._account((name, week), network.OVERTIME, minutes, minutes, 0.0)

    def _store(self, item: str, week: int) -> int:
        if (name := self.data.shared.store_of.get(item)) is None:
            return NONE
        return self._account((name, week), network.STORE, self.data.shared.stores[name], 0.0, 0.0)

    def _pool(self, offer: Offer, week: int) -> int:
        tables, terms, supplier = self.tables, self.terms, offer.supplier
        kind = network.BANDS if terms.is_incremental(supplier) else network.TIERS
        key = supplier, terms.pool(supplier, offer.material), week
        number = self._account(key, kind, math.inf, 0.0, 0.0)
        if not tables.accounts[number].end_break:
            first, steps = len(tables.breaks), terms.breaks(supplier, offer.material)
            tables.breaks.extend(Break(step.from_quantity, step.discount) for step in steps)
            tables.accounts[number] = tables.accounts[number]._replace(
                first_break=first, end_break=len(tables.breaks)
            )
        return number

    def _add_stops(self) -> None:
        data, tables = self.data, self.tables
        most = (data.most_minutes(line, t) for line in data.sequenced_lines for t in data.weeks)
        rows = data.problem.changeovers
        # No path can pay this back by skipping other changeovers.
        banned = Step(
            2 * max(most, default=0.0) + max((r.minutes for r in rows), default=0.0) + 1, 0.0
        )
        tables.steps.extend(Step(row.minutes, row.cost) if row.allowed else banned for row in rows)
        tables.steps.append(banned)
        for line in data.sequenced_lines:
            changeovers, families = data.changeovers[line], [None, *data.families[line]]
            first_cell, governing = len(tables.governing), changeovers.governing
            tables.governing.extend(np.where(governing < 0, len(rows), governing).ravel().tolist())
            for week in data.weeks:
                anchor, account = len(tables.stops), self._line_week(line, week)
                crews = data.shared.of_changeovers(line).items()
                shares = len(tables.shares), len(tables.shares) + len(crews)
                tables.shares.extend(
                    Share(self._resource(name, week), crew) for name, crew in crews
                )
                for number, family in enumerate(families, anchor):
                    self.stop_number[line, family, week] = number
                    later = NONE if week == data.last_week else number + len(families)
                    kind, is_held = changeovers.kind.get(family or "", NONE), data.is_held(week)
                    tables.stops.append(
                        Stop(
                            anchor,
                            kind,
                            account,
                            later,
                            is_held,
                            first_cell,
                            len(governing),
                            *shares,
                        )
                    )

    def _add_members(self) -> None:
        tables = self.tables
        members = grouped(range(len(tables.sources)), lambda k: tables.sources[k].group)
        for group in range(len(members)):
            first = len(tables.members)
            tables.members.extend(members[group])
            tables.groups.append(Group(first, len(tables.members)))
        users = grouped(tables.draws, lambda draw: draw.account)
        for number, account in enumerate(tables.accounts):
            first = len(tables.members)
            tables.members.extend(draw.slot for draw in users[number])
            tables.accounts[number] = account._replace(
                first_user=first, end_user=len(tables.members)
            )
