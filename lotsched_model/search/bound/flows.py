"""What goes into and out of each item's stock, read off the model's own `stock_balance` rows.

The cuts know lots and orders as supplies. Any other inflow that a rule adds to the balance counts
in full against what they must cover, and any other outflow is left out. Both keep the cuts valid.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Mask, Places, Vector
from lotsched_model.preprocess.grouping import grouped
from lotsched_model.preprocess.sizes import is_valid
from lotsched_model.search.bound.sums import Sums


@dataclass(frozen=True)
class Supplies:
    """The flows into each `item`, by week of arrival. Without any one of its `binaries`, none.

    A flow `in_sequence` also needs a `visit` in a run's first week, or an `entry` since. One that
    has a `pack` is at most `count` of them.
    """

    item: Places
    flow: Sums
    binaries: tuple[Sums, ...]
    visit: Sums
    entry: Sums
    in_sequence: Mask
    count: Sums
    pack: Vector

    def of_items(self, chosen: Mask) -> "Supplies":
        """Those of some items alone."""
        kept = chosen[self.item]
        flow, visit, entry, count, *binaries = (
            sums.only(kept)
            for sums in (self.flow, self.visit, self.entry, self.count, *self.binaries)
        )
        return Supplies(
            self.item[kept],
            flow,
            (*binaries,),
            visit,
            entry,
            self.in_sequence[kept],
            count,
            self.pack[kept],
        )

    def weakest_binary(self, x: Vector) -> Sums:
        """For each flow and week, the binary that is smallest at `x`."""
        least = np.argmin([binary.at(x) for binary in self.binaries], axis=0)
        first, *others = (binary * (least == k) for k, binary in enumerate(self.binaries))
        return sum(others, first)


class Flows:
    """Items are numbered in the problem's order, and every table is by item and week."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.data = matrix, matrix.data
        data = matrix.data
        self.number = {item: k for k, item in enumerate(data.items)}
        self.shape = len(data.items), len(data.stock_weeks)
        rows = [
            matrix.rules["stock_balance"][item, t] for item in data.items for t in data.stock_weeks
        ]
        balance = sparse.coo_array(matrix.program.rows[rows])
        item, column = balance.row // len(data.stock_weeks), balance.col
        # An equation may come out of the compiler either way round.
        is_own = (
            np.array([matrix.numbers["item"][name] for name in data.items])[item]
            == matrix.labels["item"][column]
        )
        in_week = balance.row % len(data.stock_weeks) == matrix.labels["week"][column]
        sign = np.ones(len(rows))
        closes = matrix.mask("closing")[column] & is_own & in_week
        sign[balance.row[closes]] = balance.data[closes]
        inflow = -sign[balance.row] * balance.data

        # An item that is made and bought has its lots as supplies, and its orders as other inflow.
        self.is_made = np.array([bool(data.routings_of[name]) for name in data.items])
        is_bought = matrix.mask("bought")[column] & ~self.is_made[item]
        supplies = is_own & (matrix.mask("lot", "setup")[column] | is_bought)
        # By column: what a unit of it adds to its own item's stock.
        self.gain = np.bincount(column[supplies], inflow[supplies], matrix.size).astype(float)
        known = supplies | (is_own & matrix.mask("closing", "backlog", "overdue", "late")[column])
        other = ~known & (inflow > 0)
        cells = balance.row[other], column[other]
        terms = sparse.csr_array((inflow[other], cells), (len(rows), matrix.size + 1))
        self.other_inflow = Sums(terms, len(data.stock_weeks))
        # This is less the orders due. In week 0 it has the opening stock, less the opening backlog.
        self.given: Vector = (sign * matrix.program.row_upper[rows]).reshape(self.shape)

        used = matrix.mask("lot")[column] & (inflow < 0) & in_week
        self._use = sparse.csr_array(
            (-inflow[used], (column[used], item[used])), (matrix.size, len(data.items))
        )
        self.lots, self.orders = self._lots(), self._orders()

    def variable(self, name: str, lag: int = 0) -> Sums:
        return Sums.of(self.matrix, name, [(item,) for item in self.data.items], lag)

    def debts(self) -> Sums:
        """Late orders and old backlog. What is open as the horizon ends stays so in the tail."""
        weeks = np.minimum(np.arange(self.shape[1]), self.data.last_week)
        debts = self.variable("overdue") + self.variable("late")
        return debts.taken_from(np.broadcast_to(weeks, self.shape))

    def owed(self) -> Sums:
        return self.debts() + self.variable("backlog")

    def levels(self) -> tuple[Vector, Sums]:
        """Each week's highest level wanted, and the slack that lets stock fall below it."""
        matrix, items = self.matrix, self.data.items
        wanted = [[self.data.levels_wanted(i, t) for t in range(self.shape[1])] for i in items]
        level, kind = np.max(wanted, axis=2), np.argmax(wanted, axis=2)
        thin = self.variable("missing") * 0.0
        for piece in sorted({index[2] for index in matrix.columns["thin"]}):
            cells = ((i, t, piece) for i in items for t in range(self.shape[1]))
            thin += Sums.of_columns(matrix, [matrix.columns["thin"].get(c, -1) for c in cells])
        slack = self.owed() * (level <= 0)
        for k, own in enumerate((self.variable("missing"), self.variable("behind"), thin)):
            slack += own * ((kind == k) & (level > 0))
        return level, slack

    def weekly(
        self, figure: Callable[[str, int], float], only: Container[str] | None = None
    ) -> Vector:
        data, only = self.data, self.data.items if only is None else only
        cells = [
            figure(item, t) if item in only else 0.0
            for item in data.items
            for t in data.stock_weeks
        ]
        return np.reshape(cells, self.shape).astype(float)

    def recipes(self, *, per_good_unit: bool) -> sparse.csr_array:
        """The least of each ingredient (row) that any lot of a product (column) uses, per unit."""
        least: dict[tuple[int, int], float] = {}
        starts, items, uses = self._use.indptr, self._use.indices.tolist(), self._use.data.tolist()
        lots = grouped(self.matrix.columns["lot"].items(), lambda lot: lot[0][0])
        for product, own in lots.items():
            ways = []
            for _, column in own:
                span, gain = slice(starts[column], starts[column + 1]), self.gain[column]
                rate = 1 / gain if per_good_unit else 1.0
                ways.append({k: rate * use for k, use in zip(items[span], uses[span], strict=True)})
            for k in ways[0]:
                least[k, self.number[product]] = min(way.get(k, 0.0) for way in ways)
        cells = np.array(list(least), dtype=np.intp).reshape(-1, 2).T
        return sparse.csr_array((list(least.values()), tuple(cells)), (self.shape[0],) * 2)

    def by_tier(self) -> Supplies:
        """The orders again, as one flow at list price and one at each tier."""
        matrix, data, columns = self.matrix, self.data, self.matrix.columns
        tiers = grouped(columns["at_tier"], lambda index: index[:2])
        parents: list[int] = []
        flows, binaries, gains = [], [], []
        for parent, offer in enumerate(data.problem.offers):
            key = offer.supplier, offer.material
            supplier, pool = offer.supplier, matrix.upper_bounds.terms.pool(*key)
            for k in sorted({index[3] for index in tiers[key]}):
                parents.append(parent)
                for t in (week - data.lead(offer) for week in data.stock_weeks):
                    column = columns["at_tier"].get((*key, t, k), -1) if is_valid(offer, t) else -1
                    flows.append(column)
                    binaries.append(columns["tier"][supplier, pool, t, k] if column >= 0 else -1)
                    gains.append(self.gain[columns["bought"][*key, t]] if column >= 0 else 0.0)
        flow = Sums.of_columns(matrix, flows) * np.reshape(gains, (-1, self.shape[1]))
        binary, orders = Sums.of_columns(matrix, binaries), self.orders
        cells = np.array(parents, dtype=np.intp), np.arange(len(parents))
        own = sparse.csr_array((np.ones(len(parents)), cells), (len(orders.item), len(parents)))
        flow = Sums.stacked(orders.flow - flow.mixed(own), flow)
        binary = Sums.stacked(orders.binaries[0] - binary.mixed(own), binary)
        item = np.append(orders.item, orders.item[cells[0]])
        return Supplies(
            item, flow, (binary,), binary, binary, item < 0, binary, np.zeros(len(item))
        )

    def _lots(self) -> Supplies:
        matrix, data, routings = self.matrix, self.data, self.data.problem.routings
        lots = [(r.product, r.line) for r in routings]
        stops = [(r.line, data.products[r.product].family) for r in routings]
        lot, setup = Sums.of(matrix, "lot", lots), Sums.of(matrix, "setup", lots)
        visit = Sums.of(matrix, "visit", stops)
        return self._with_packs(
            Supplies(
                item=np.array([self.number[r.product] for r in routings], dtype=np.intp),
                flow=(lot + setup).weighted(self.gain),
                binaries=(setup,),
                visit=visit,
                entry=visit - Sums.of(matrix, "starts_on", stops),
                in_sequence=np.array(
                    [(*s, 0) in matrix.columns["visit"] for s in stops], dtype=bool
                ),
                count=Sums.of(matrix, "batches", lots),
                pack=np.array([r.lot_multiple for r in routings]),
            ),
            lot,
        )

    def _orders(self) -> Supplies:
        matrix, data, columns = self.matrix, self.data, self.matrix.columns
        offers = data.problem.offers
        # No order is placed before week 0.
        lines = [
            (o.supplier, o.material, placed if is_valid(o, placed) else -1)
            for o in offers
            for placed in (t - data.lead(o) for t in data.stock_weeks)
        ]

        def by_line(name: str, otherwise: int = -1, key: slice = slice(None)) -> Sums:
            known: dict[Any, int] = columns[name]
            bought = columns["bought"]
            found = [known.get(line[key], otherwise) if line in bought else -1 for line in lines]
            return Sums.of_columns(matrix, found)

        # The last column is the constant: without a binary, the way is always open.
        always = matrix.size
        bought, order = by_line("bought"), by_line("order", always, slice(None, None, 2))
        ways = [
            [way.carrier for way in data.ways_to_ship(o)] for o in offers for _ in data.stock_weeks
        ]
        trips = [
            [
                columns["trips"].get((s, t, c), always) if data.items[m].space else always
                for c in own
            ]
            or [always]
            for (s, m, t), own in zip(lines, ways, strict=True)
        ]
        any_trip = sum(
            (
                Sums.of_columns(matrix, [own[k] if k < len(own) else -1 for own in trips])
                for k in range(max(map(len, trips), default=0))
            ),
            order * 0.0,
        )
        item = np.array([self.number[o.material] for o in offers], dtype=np.intp)
        return self._with_packs(
            Supplies(
                item=item,
                flow=bought.weighted(self.gain),
                binaries=(order, by_line("ordered", always), any_trip),
                visit=order,
                entry=order,
                in_sequence=item < 0,
                count=by_line("packs"),
                pack=np.array([o.order_multiple for o in offers]),
            ),
            bought,
        )

    def _with_packs(self, supplies: Supplies, quantity: Sums) -> Supplies:
        """Turn each multiple into the most good units of a pack; 0 if some week has no count."""
        ones = np.ones(self.matrix.size)
        is_counted = (supplies.count.at(ones) == quantity.at(ones)).all(axis=1)
        gain = quantity.at(self.gain).max(axis=1, initial=0.0)
        return replace(supplies, pack=supplies.pack * gain * is_counted)
