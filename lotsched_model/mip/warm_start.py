"""From a plan back to columns: a hint for the search, or the plan's own solution."""

from itertools import pairwise

import numpy as np

from lotsched_model.formulation.model import Index
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Vector
from lotsched_model.plan import Plan
from lotsched_model.postprocess.steering import beyond_targets
from lotsched_model.preprocess.grouping import totals
from lotsched_model.tolerances import FEASIBILITY, reaches


def hint_of(matrix: Matrix, plan: Plan) -> Vector:
    """The columns that a plan's lots, sequences and purchases speak of; the rest are NaN.

    The plan may cover fewer weeks, name what the problem lacks, and break its rules.
    """
    weeks = {row.week for rows in (plan.lots, plan.sequences, plan.purchases) for row in rows}
    known = np.isin(matrix.labels["week"], list(weeks))
    x = np.full(matrix.size, np.nan)
    for name, values in (_making(matrix, plan) | _buying(matrix, plan)).items():
        x[matrix.mask(name) & known] = 0.0
        _put(matrix, x, name, values)
    # Nothing says how a line stands before its first family.
    for s in plan.sequences:
        if not s.families and s.line in matrix.numbers["line"]:
            here = matrix.labels["line"] == matrix.numbers["line"][s.line]
            x[here & (matrix.labels["week"] == s.week) & matrix.mask("visit", "starts_on")] = np.nan
    return x


def choices_of(matrix: Matrix, plan: Plan) -> Vector:
    """A value for every integer column: the plan's own where it has one, and otherwise 0."""
    data = matrix.data
    x = np.nan_to_num(hint_of(matrix, plan))
    known = {(s.line, s.week): s.families for s in plan.sequences}
    for line, families in data.families.items():
        paths = [known.get((line, week), ()) for week in data.weeks]
        family = next((path for path in [*paths, families] if path), ("",))[0]
        for week, path in enumerate(paths):
            if not path:
                _put(matrix, x, "visit", {(line, family, week): 1.0})
                _put(matrix, x, "starts_on", {(line, family, week): 1.0})
            family = path[-1] if path else family
        _put(matrix, x, "starts_on", {(line, family, len(paths)): 1.0})

    overflows = {(s.item, s.week) for s in plan.shortfalls if s.kind == "storage"}
    crowded = {index for index in overflows if index[0] in data.shared.stores}
    _put(matrix, x, "crowded", dict.fromkeys(crowded, 1.0))
    _put(matrix, x, "spoils", {(s.item, s.week): 1.0 for s in plan.stock if s.expired})
    inherited: dict[Index, float] = {}
    for level in sorted(plan.stock, key=lambda level: -level.week):
        index = level.item, level.week
        carried = level.closing > FEASIBILITY and inherited.get((level.item, level.week + 1))
        crowds = (
            level.closing > FEASIBILITY
            and (data.shared.store_of.get(level.item), level.week) in crowded
        )
        inherited[index] = float(bool(index in overflows or carried or crowds))
    _put(matrix, x, "inherited", inherited)
    if data.hold:
        _put(matrix, x, "overfilled", dict.fromkeys(overflows, 1.0))
        lots = [lot for lot in plan.lots if lot.week == 0 and lot.product in data.products]
        busy = {(lot.line, data.products[lot.product].family) for lot in lots}
        entered = [(line, f) for line, path in data.held_paths.items() for f in path[1:]]
        _put(matrix, x, "idle_visit", {(*stop, 0): 1.0 for stop in entered if stop not in busy})
    return x


def solution_of(matrix: Matrix, plan: Plan) -> Vector:
    """The choices, loads and shortfalls of a plan of this very problem."""
    data, x = matrix.data, choices_of(matrix, plan)
    _put(matrix, x, "closing", {(s.item, s.week): s.closing for s in plan.stock})
    _put(matrix, x, "expired", {(s.item, s.week): s.expired for s in plan.stock})
    _put(matrix, x, "overtime", {(s.line, s.week): s.overtime_minutes for s in plan.sequences})

    short = {(s.kind, s.item, s.week): s.quantity - s.late for s in plan.shortfalls}
    sales = {(s.product, s.week): s for s in plan.sales}
    unmet = {
        index: max(data.demand(*index).min_quantity + s.ordered - s.accepted, 0.0)
        for index, s in sales.items()
    }
    overdue: dict[Index, float] = {}
    for p, t in matrix.columns["overdue"]:
        # What the service level lets wait is the first to do so, unless old debts wait on.
        beyond = (
            s.backlog - s.late - data.late_share(p, s.week) * (s.accepted - s.ordered)
            for s in (sales[p, later] for later in data.weeks[t:])
        )
        overdue[p, t] = max(0.0, *beyond)
    missing = {
        (i, t): quantity for (kind, i, t), quantity in short.items() if kind == "safety_stock"
    }
    late = {index: s.late for index, s in sales.items()}
    behind = {index: max(-units, 0.0) for index, units in beyond_targets(data, plan).items()}
    slack = {"unmet": unmet, "overdue": overdue, "missing": missing, "late": late, "behind": behind}
    for name, values in slack.items():
        _put(matrix, x, name, values)
    return x


def _put(matrix: Matrix, x: Vector, name: str, values: dict[Index, float]) -> None:
    columns = matrix.columns[name]
    for index, value in values.items():
        if index in columns:
            x[columns[index]] = value


def _making(matrix: Matrix, plan: Plan) -> dict[str, dict[Index, float]]:
    lots: dict[Index, float] = {(x.product, x.line, x.week): x.quantity for x in plan.lots}
    paths = [s for s in plan.sequences if s.families]
    return {
        "lot": lots,
        "setup": dict.fromkeys(lots, 1.0),
        "kept": {
            index: 1.0
            for index in matrix.columns["kept"]
            if reaches(lots.get(index, 0.0), matrix.data.least_kept(*index))
        },
        "batches": {
            index: round(quantity / matrix.data.routing(*index).lot_multiple)
            for index, quantity in lots.items()
            if index in matrix.columns["batches"]
        },
        "visit": {(s.line, family, s.week): 1.0 for s in paths for family in s.families},
        "starts_on": {(s.line, s.families[0], s.week): 1.0 for s in paths},
        "change": {(s.line, *pair, s.week): 1.0 for s in paths for pair in pairwise(s.families)},
    }


def _buying(matrix: Matrix, plan: Plan) -> dict[str, dict[Index, float]]:
    data, terms = matrix.data, matrix.upper_bounds.terms
    purchases = [x for x in plan.purchases if data.is_offered(x.supplier, x.material, x.week)]
    bought: dict[Index, float] = totals(
        ((x.supplier, x.material, x.week), x.quantity) for x in purchases
    )
    pools = terms.volumes({(s, m, None, t): q for (s, m, t), q in bought.items()})

    def reached(name: str) -> list[Index]:
        return [
            step
            for step in matrix.columns[name]
            if step[:3] in pools and reaches(pools[step[:3]], step[3])
        ]

    tiers = set(reached("tier"))
    best_tier = {}
    for supplier, material, week in bought:
        pool = supplier, terms.pool(supplier, material), week
        if pools[pool] > 0:
            earned = terms.discount(supplier, material, pools[pool])
            for step in terms.breaks(supplier, material):
                if step.discount == earned and (*pool, step.from_quantity) in tiers:
                    best_tier[pool] = (*pool, step.from_quantity)
    return {
        "bought": bought,
        "order": {(supplier, week): 1.0 for supplier, _, week in bought},
        "ordered": dict.fromkeys(bought, 1.0),
        "packs": {
            index: round(quantity / data.offer(*index).order_multiple)
            for index, quantity in bought.items()
            if index in matrix.columns["packs"]
        },
        "tier": dict.fromkeys(best_tier.values(), 1.0),
        "band_reached": dict.fromkeys(reached("band_reached"), 1.0),
        "trips": {(x.supplier, x.week, x.carrier): x.trips for x in terms.trips(purchases)},
    }
