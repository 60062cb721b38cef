"""Every cut that a plant's relaxation can break, with the plant's own terms filled in."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from lotsched_model.mip.layout import Layout
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Cuts, Vector
from lotsched_model.preprocess.indexed import IndexedProblem, grouped
from lotsched_model.search.bound.ls_cuts import Cover, Requirement, Supplies, ls_cuts
from lotsched_model.search.bound.subtour_cuts import subtour_cuts
from lotsched_model.search.bound.sums import Sums

# The longest runs of weeks that one lot, or one order, is tested against.
LOT_WEEKS = 10
ORDER_WEEKS = 3


class Separator:
    """Finds cuts on lots, on orders and on sequences. No plan breaks any of them.

    An item with safety stock is reckoned by its cover above that floor, net of backlog. A
    material is reckoned together with all that the products in stock contain of it.
    """

    def __init__(self, layout: Layout) -> None:
        self.matrix = matrix = layout.matrix
        data = matrix.data
        self.line_weeks = layout.line_weeks
        self.number = {item: k for k, item in enumerate(data.items)}
        self.content = _content(data, self.number)
        self.lots, self.orders = self._lots(), self._orders()
        self.family_times = _family_times(matrix)

        def variable(name: str, lag: int = 0) -> Sums:
            return Sums.of(matrix, name, [(item,) for item in data.items], lag)

        def weekly(figure: Callable[[str, int], float], only: dict = data.items) -> Vector:
            return np.array(
                [[figure(i, t) if i in only else 0.0 for t in data.weeks] for i in data.items]
            ).reshape(-1, len(data.weeks))

        floor = weekly(lambda item, _: data.items[item].safety_stock)
        guarded, first = floor > 0, np.arange(len(data.weeks)) == 0
        opening = weekly(lambda item, _: data.opening.get(item, 0.0)) - floor
        opening = first * (opening - guarded * weekly(lambda item, _: data.owed.get(item, 0.0)))
        spare, deficit = np.maximum(opening, 0.0), np.maximum(-opening, 0.0)
        owed = (variable("backlog", 1) + variable("overdue", 1)) * guarded
        self.on_time = 1 - weekly(data.late_share, data.products) * ~guarded
        self.least = weekly(lambda p, t: data.demand(p, t).min_quantity, data.products) + deficit
        self.most = weekly(lambda p, t: data.demand(p, t).max_quantity, data.products) + deficit
        self.accepted = variable("accepted") + deficit
        self.met = variable("unmet") * -1.0 + self.least
        self.cover = cover = Cover(
            stock=variable("closing", 1) + variable("missing", 1) - owed + (spare - floor * ~first),
            opening=spare,
            relief=variable("missing") + weekly(data.given),
            backlog=variable("backlog") * ~guarded,
            carried=variable("backlog", 1) * ~guarded,
            most_carried=np.roll((1 - self.on_time) * self.most, 1, axis=1),
        )
        self.echelon = Cover(
            stock=cover.stock.mixed(self.content),
            opening=self.content @ cover.opening,
            relief=cover.relief.mixed(self.content),
            backlog=cover.backlog.mixed(self.content),
            carried=cover.carried.mixed(self.content),
            most_carried=self.content @ cover.most_carried,
        )

    def violated_by(self, x: Vector) -> Cuts:
        ranged = (self.least != self.most).any()
        demands = [self._demand(np.array(in_full)) for in_full in (True, False)[: 1 + ranged]]
        sells_well = self.accepted.at(x) > 0.3 * self.least + 0.7 * self.most
        sold = self._demand(sells_well)
        used = Requirement(
            sold.amount.mixed(self.content),
            self.content @ sold.cap,
            sold.due.mixed(self.content),
            self.content @ sold.due_cap,
        )
        return (
            ls_cuts(demands, self.cover, self.lots, x, LOT_WEEKS)
            + ls_cuts([used], self.echelon, self.orders, x, ORDER_WEEKS)
            + self.subtours_in(x)
            + self.family_times[self.family_times.rows @ x > 1e-3]
        )

    def subtours_in(self, x: Vector) -> Cuts:
        return subtour_cuts(self.line_weeks, x)

    def _demand(self, in_full: np.ndarray) -> Requirement:
        """All that is accepted where `in_full`, and elsewhere just the least demand."""
        amount = self.accepted * in_full + self.met * ~in_full
        cap = np.where(in_full, self.most, self.least)
        return Requirement(amount, cap, amount * self.on_time, cap * self.on_time)

    def _lots(self) -> Supplies:
        matrix, data = self.matrix, self.matrix.data
        routings = data.problem.routings
        lots = [(r.product, r.line) for r in routings]
        stops = [(r.line, data.products[r.product].family) for r in routings]
        scrap = np.array([r.startup_scrap for r in routings])[:, None]
        rate = np.array([r.yield_rate for r in routings])[:, None]
        setup, visit = Sums.of(matrix, "setup", lots), Sums.of(matrix, "visit", stops)
        return Supplies(
            item=np.array([self.number[r.product] for r in routings], dtype=np.intp),
            flow=(Sums.of(matrix, "lot", lots) - setup * scrap) * rate,
            binary=setup,
            visit=visit,
            entry=visit - Sums.of(matrix, "starts_on", stops),
            in_sequence=np.array([(*stop, 0) in matrix.columns["visit"] for stop in stops]),
        )

    def _orders(self) -> Supplies:
        """One flow for each offer at list price and at each of its tiers, by week of arrival."""
        matrix, data = self.matrix, self.matrix.data
        columns, terms = matrix.columns, matrix.upper_bounds.terms
        tiers = grouped(columns["at_tier"], lambda index: index[:2])
        number = {material: k for k, material in enumerate(data.materials)}
        items: list[int] = []
        usable, flows, binaries, parents = [], [], [], []
        for (supplier, material), offer in data.offers.items():
            placed = [week - data.lead(offer) for week in data.weeks]
            pool = terms.pool(supplier, material)
            starts = sorted({index[3] for index in tiers[supplier, material]})
            parents += [len(items)] * (1 + len(starts))
            items += [number[material]] * (1 + len(starts))
            usable += [1 - offer.defect_rate] * (1 + len(starts))
            for t in placed:
                line = supplier, material, t
                flows.append(columns["bought"].get(line, -1))
                # The last column is the constant: without a binary, the way is always open.
                order = columns["order"].get((supplier, t), matrix.size)
                order = order if starts else columns["ordered"].get(line, order)
                binaries.append(order if line in columns["bought"] else -1)
            for k in starts:
                for t in placed:
                    flows.append(columns["at_tier"].get((supplier, material, t, k), -1))
                    binaries.append(columns["tier"][supplier, pool, t, k] if flows[-1] >= 0 else -1)

        own = np.arange(len(items))
        tiered = own[own != parents]
        entries = np.ones(len(tiered)), (np.array(parents, dtype=np.intp)[tiered], tiered)
        less_tiers = sparse.eye_array(len(own)) - sparse.csr_array(entries, (len(own), len(own)))
        flow, binary = (
            Sums.of_columns(matrix, np.array(found, dtype=np.intp)).mixed(less_tiers)
            for found in (flows, binaries)
        )
        flow *= np.array(usable)[:, None]
        return Supplies(np.array(items, dtype=np.intp), flow, binary, binary, binary, own < 0)


def _family_times(matrix: Matrix) -> Cuts:
    """A family's runs, setups and changeovers take no more of a week than it is visited."""
    data, columns = matrix.data, matrix.columns
    row = {stop: k for k, stop in enumerate(columns["visit"])}
    week = {stop: data.most_minutes(stop[0], stop[2]) for stop in row}
    terms = [(stop, column, -week[stop]) for stop, column in columns["visit"].items()]
    for (product, line, t), column in columns["lot"].items():
        if (stop := (line, data.products[product].family, t)) in row:
            routing = data.routings[product, line]
            terms.append((stop, column, routing.unit_minutes))
            terms.append((stop, columns["setup"][product, line, t], routing.setup_minutes))
    for (line, old, new, t), column in columns["change"].items():
        minutes = data.changeover(line, old, new).minutes
        terms += [((line, old, t), column, minutes), ((line, new, t), column, minutes)]
    shares = [minutes / max(week[stop], 1.0) for stop, _, minutes in terms]
    cells = np.array([(row[stop], column) for stop, column, _ in terms], dtype=np.intp)
    rows = sparse.csr_array((shares, tuple(cells.reshape(-1, 2).T)), (len(row), matrix.size))
    rows.eliminate_zeros()
    return Cuts(rows, np.zeros(len(row)))


def _content(data: IndexedProblem, number: dict[str, int]) -> sparse.csr_array:
    """The least of each material (row) that goes into a good unit of each item (column)."""
    holds: dict[str, dict[int, float]] = {m: {k: 1.0} for k, m in enumerate(data.materials)}
    for item in reversed(data.parents_first()):
        ways = []
        for routing in data.routings_of[item]:
            way: dict[int, float] = {}
            for ingredient, quantity in data.recipes[item, routing.line].items():
                for k, share in holds.get(ingredient, {}).items():
                    way[k] = way.get(k, 0.0) + quantity * share / routing.yield_rate
            ways.append(way)
        if ways:
            holds[item] = {k: min(way.get(k, 0.0) for way in ways) for k in ways[0]}
    content = sparse.dok_array((len(data.materials), len(number)))
    for item, shares in holds.items():
        for k, share in shares.items():
            content[k, number[item]] = share
    return sparse.csr_array(content)
