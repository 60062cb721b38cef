"""The cause of each shortfall, and the line, supplier or item behind it.

The plant is blamed only on evidence. Without any, the cause stays `time_limit`.
"""

import math
from dataclasses import replace
from functools import cache

from lotsched_model.explain.bottlenecks import Blocks, Bottlenecks
from lotsched_model.explain.overload import net_requirements, overloads
from lotsched_model.explain.trials import RELIEF, VARIABLES, tried
from lotsched_model.formulation.model import Objective
from lotsched_model.mip.deadline import Deadline
from lotsched_model.plan import Cause, Plan, Shortfall
from lotsched_model.preprocess.grouping import grouped, totals
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.search.local import LocalSearch
from lotsched_model.search.run import Search


def _objective(row: Shortfall) -> Objective:
    if row.kind == "safety_stock":
        return Objective.SAFETY_STOCK
    return Objective.LATENESS if row.late else Objective.DEMAND


def explained(
    data: IndexedProblem,
    plan: Plan,
    local: LocalSearch | None,
    search: Search | None,
    deadline: Deadline,
) -> tuple[Shortfall, ...]:
    """The plan's shortfalls with their causes. Only a small plant's take time to find."""
    of_kind = grouped((row for row in plan.shortfalls if row.kind != "storage"), _objective)
    unavoidable = [row for rows in of_kind.values() if search for row in _unavoidable(search, rows)]
    exact: dict[Shortfall, Cause] = {}
    if (
        search
        and unavoidable
        and search.program.integer.sum() <= search.params.exact_cause_integers
    ):
        params = search.params
        patience = max(params.patience or math.inf, 2 * params.grace_seconds)
        soon = deadline.within(min(params.causes_seconds, patience))
        exact = tried(search.matrix, search.state.incumbent.x, unavoidable, soon)

    told, certain = {}, set(unavoidable)
    for objective, rows in of_kind.items():
        finder = _Finder(data, plan, rows[0].kind)
        is_searched = _is_well_searched(objective, local, search)
        for row in rows:
            cause, name = finder.cause(row, exact.get(row), is_searched or row in certain)
            told[row] = replace(row, cause=cause, bottleneck=name)
    return tuple(told.get(row, row) for row in plan.shortfalls)


def _unavoidable(search: Search, rows: list[Shortfall]) -> list[Shortfall]:
    """Those of one kind that are proven least, or there in the relaxation as well."""
    matrix, state, objective = search.matrix, search.state, _objective(rows[0])
    bound, pursuit = state.bound(objective), search.pursuits.get(objective)
    if bound >= (1 - RELIEF) * state.incumbent.score[objective]:
        return rows
    relaxed = pursuit.relaxed if pursuit else None
    if relaxed is None or bound <= 0.5 * (matrix.objectives[objective] * relaxed).sum():
        return []
    found = totals((row.item, row.quantity) for row in rows)
    least = totals(
        (index[0], relaxed[column])
        for name in VARIABLES[rows[0].kind]
        for index, column in matrix.columns[name].items()
        if matrix.objectives[objective][column]
    )
    return [row for row in rows if least[row.item] >= 0.5 * found[row.item]]


def _is_well_searched(
    objective: Objective, local: LocalSearch | None, search: Search | None
) -> bool:
    if local and local.rounds_at(objective) >= local.params.fair_rounds:
        return True
    if not search:
        return False
    state, pursuit = search.state, search.pursuits.get(objective)
    is_near = (
        state.bound(objective) >= search.params.nearly_proven * state.incumbent.score[objective]
    )
    return bool(is_near or (pursuit and pursuit.stall.has_stalled))


class _Finder:
    """Causes of one kind of shortfall, from simple sums and from what is full in the plan."""

    def __init__(self, data: IndexedProblem, plan: Plan, kind: str) -> None:
        is_safety_stock = kind == "safety_stock"
        self.data, self.needs = data, net_requirements(data, with_safety_stock=is_safety_stock)
        self.bottlenecks = Bottlenecks(data, plan, spare_safety_stock=is_safety_stock)
        # By product: the last week by which its lines are overloaded, and one of those lines.
        self.overloaded: dict[str, tuple[int, str]] = {}
        for overload in overloads(data, self.needs):
            for product in overload.products:
                found = overload.weeks[-1], data.routings_of[product][0].line
                self.overloaded[product] = max(found, self.overloaded.get(product, found))
        self._overloaded_line = cache(self._overloaded_line_below)

    def cause(
        self, row: Shortfall, known: Cause | None, is_plants: bool
    ) -> tuple[Cause, str | None]:
        """`is_plants` says that a longer search is not likely to remove the shortfall."""
        blocks = self.bottlenecks.of(row.item, row.week)
        line = self._overloaded_line(row.item, row.week)
        if known:
            return known, _named(blocks, known) or (line if known == "line_capacity" else None)
        causes = {cause for cause, _ in blocks}
        for cause in ("no_routing", "no_supplier", "lead_time"):
            name = _named(blocks, cause)
            is_certain = name is not None and (is_plants or self._is_out_of_reach(name))
            if is_certain and (cause != "lead_time" or not line or causes == {cause}):
                return (cause if cause != "lead_time" or causes == {cause} else "several"), name
        if line:
            return "line_capacity", _named(blocks, "line_capacity") or line
        if not is_plants:
            return "time_limit", None
        if len(causes) == 1:
            [(cause, name), *_] = sorted(blocks)
            return cause, name
        if blocks:
            return "several", min(blocks)[1]
        if self.data.room(row.item, row.week) < self.data.floor(row.item, row.week):
            return "storage", row.item
        if row.kind == "safety_stock" and not self.data.life.weeks(row.item):
            return "shelf_life", row.item
        return "time_limit", None

    def _is_out_of_reach(self, item: str) -> bool:
        """Whether more of it is needed before any can be had."""
        data = self.data
        leads = [data.lead(offer) for offer in data.offers_of[item]]
        soonest = (
            0
            if data.routings_of[item] or data.givers[item]
            else min(leads, default=len(data.weeks))
        )
        return bool(self.needs[item][: max(soonest, data.wait(item) > 0)].any())

    def _overloaded_line_below(self, item: str, week: int) -> str | None:
        """An overloaded line that the item needs by this week, for itself or for an ingredient."""
        data, week = self.data, max(week, 0)
        if not self.needs[item][week]:
            return None
        last, line = self.overloaded.get(item, (-1, None))
        if week <= last:
            return line
        parts = sorted(
            {part for r in data.routings_of[item] for part in data.recipes[item, r.line]}
        )
        return next(
            filter(None, (self._overloaded_line(p, week - data.wait(p)) for p in parts)), None
        )


def _named(blocks: Blocks, cause: str) -> str | None:
    return min((name for own, name in blocks if own == cause), default=None)
