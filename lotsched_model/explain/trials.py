"""A small plant's causes: solve it without each limit, and see which shortfalls shrink."""

from dataclasses import replace

import numpy as np

from lotsched_model.grouping import grouped
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import LEAN, Solver
from lotsched_model.mip.layout import SEQUENCE
from lotsched_model.mip.matrix import Matrix
from lotsched_model.mip.program import Vector
from lotsched_model.network.easing import without_each_limit
from lotsched_model.plan import Cause, Shortfall
from lotsched_model.tolerances import FEASIBILITY

VARIABLES = {"demand": ("unmet", "late", "overdue"), "safety_stock": ("missing",)}
# The share of a shortfall that must go for it to count as relieved.
RELIEF = 1e-4
# Of the time left, for each limit.
TRIAL_SHARE = 0.6


def tried(
    matrix: Matrix, x: Vector, rows: list[Shortfall], deadline: Deadline
) -> dict[Shortfall, Cause]:
    """The cause of each shortfall that could be told in time."""
    net, untold = matrix.net, rows
    causes: dict[Shortfall, Cause] = dict.fromkeys(rows, "several")
    for cause, eased in without_each_limit(net, {row.item for row in rows}):
        if not untold:
            break
        if deadline.left:
            trial = _Trial(matrix, x, Matrix(eased), cause)
            relieved, undecided = trial.run(untold, deadline.share(TRIAL_SHARE))
        else:
            relieved, undecided = [], untold
        causes.update((row, "time_limit") for row in undecided)
        causes.update((row, cause) for row in relieved)
        untold = [row for row in untold if causes[row] != cause]
    return {row: cause for row, cause in causes.items() if cause != "time_limit"}


class _Trial:
    """The plan, moved to the plant without one of its limits."""

    def __init__(self, matrix: Matrix, x: Vector, eased: Matrix, cause: Cause) -> None:
        self.matrix = eased
        self.x = np.zeros(eased.size)
        for name, columns in eased.columns.items():
            known = matrix.columns[name]
            self.x[eased.places(name)] = [x[known[i]] if i in known else 0.0 for i in columns]
        # Orders and price breaks only cost money, which is no object here.
        terms = eased.mask("order", "tier", "at_tier", "trips", "band_reached", "in_band")
        if cause == "line_capacity" and not eased.rules["no_empty_visit"]:
            # So do changeovers, given time without end and no bans.
            terms |= eased.mask(*SEQUENCE)
        self.program = replace(eased.program, integer=eased.program.integer & ~terms)

    def run(
        self, rows: list[Shortfall], deadline: Deadline
    ) -> tuple[list[Shortfall], list[Shortfall]]:
        """The shortfalls that can now be relieved, and those of which there was no time to tell."""
        relieved, undecided = [], []
        for of_kind in grouped(rows, lambda row: row.kind).values():
            while of_kind:
                found, sure = self._relieved(of_kind, deadline)
                relieved += found
                of_kind = [row for row in of_kind if row not in found]
                if not found:
                    undecided += [] if sure else of_kind
                    break
        return relieved, undecided

    def _relieved(self, rows: list[Shortfall], deadline: Deadline) -> tuple[list[Shortfall], bool]:
        """Some that shrink while no shortfall of their rank or above grows; and if that is all."""
        if not deadline.left:
            return [], False
        matrix, kind = self.matrix, rows[0].kind
        held = matrix.mask("unmade", *VARIABLES["demand"], *VARIABLES[kind])
        upper = np.where(held, np.minimum(self.x, self.program.upper), self.program.upper)
        columns = {
            row: [
                matrix.columns[name][row.item, row.week]
                for name in VARIABLES[kind][: 2 if row.week else 3]
                if (row.item, row.week) in matrix.columns[name]
            ]
            for row in rows
        }
        cost = np.zeros(matrix.size)
        for row, places in columns.items():
            cost[places] = 1 / row.quantity
        program = replace(self.program, upper=upper)
        options = {**LEAN, "mip_rel_gap": 1.0, "mip_abs_gap": RELIEF / 2}
        result = Solver(program, cost, -(cost * self.x).sum(), **options).solve(deadline)
        if result.x is None:
            return [], result.finished
        gone = {row: (self.x - result.x)[places].sum() for row, places in columns.items()}
        return [
            r for r in rows if gone[r] > RELIEF * r.quantity + 10 * FEASIBILITY
        ], result.finished
