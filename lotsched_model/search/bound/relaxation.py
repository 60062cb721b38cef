"""The linear relaxation, tightened round by round with cuts: a guide, and a bound."""

import copy
import math
from dataclasses import replace

import numpy as np

from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.first_order import Point, bound_from_duals, descend
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.program import Cuts, Mask, Program, Vector
from lotsched_model.search.bound.separator import Separator
from lotsched_model.search.params import SearchParams


class Relaxation:
    """A program with fractions allowed. Cuts stand in for its rule against subtours."""

    program: Program
    cost: Vector
    bound: float
    _simplex: Solver | None

    def __init__(
        self, layout: Layout, program: Program, cost: Vector, known: Vector, params: SearchParams
    ) -> None:
        """`known` is any solution, to tell the columns' usual sizes by."""
        self.separator, self.params = Separator(layout, params), params
        self._typical = layout.typical(known)
        self._rows = np.ones(len(program.row_upper), dtype=bool)
        self._rows[np.flatnonzero(layout.matrix.row_mask("no_loop"))] = False
        self.uses_simplex = bool(self._rows.sum() <= params.methods.simplex_rows)
        self.cuts = Cuts.none(len(cost))
        self.point = Point(np.zeros(len(cost)), np.zeros(self._rows.sum()))
        self._aim(program, cost)

    @property
    def x(self) -> Vector:
        return self.point.x

    def fork(self, program: Program, cost: Vector) -> "Relaxation":
        """Another relaxation, of the same rows with other bounds, that starts from this one."""
        other = copy.copy(self)
        other._aim(program, cost)
        return other

    def forget_duals(self) -> None:
        """Under quite another objective, old duals are a worse start than none."""
        self.point = Point(self.x, np.zeros(len(self.point.duals)))

    def useful_cuts(self) -> Cuts:
        """Those that bind."""
        return self.cuts[self._near(1e-6 if self.uses_simplex else 1e-3)]

    def limit(self, lower: Vector, upper: Vector) -> None:
        self.program = replace(self.program, lower=lower, upper=upper)
        if self._simplex:
            self._simplex.set_bounds(np.arange(len(lower)), lower, upper)

    def solve(self, steps: int, deadline: Deadline) -> bool:
        """Move toward the optimum, and raise the bound. False if there is none, or no time."""
        if not deadline.left:
            return False
        if self.uses_simplex or self._simplex:
            self._simplex = self._simplex or Solver(self.program.with_cuts(self.cuts), self.cost)
            result = self._simplex.solve(deadline)
            if result.x is None:
                return False
            self.point, bound = Point(result.x, result.row_duals), result.bound
        else:
            program = self.program.with_cuts(self.cuts)
            steps = steps if self.point.weight else self.params.cuts.cold_steps
            self.point = descend(program, self.cost, self._typical, self.point, steps, deadline)
            bound = bound_from_duals(program, self.cost, self.point.duals)
        self.bound = max(self.bound, bound)
        return True

    def turn_to_simplex(self, deadline: Deadline) -> bool:
        """For where the first-order method does not converge. False if it is too slow."""
        self._simplex = Solver(self.program.with_cuts(self.cuts), self.cost)
        if not self.solve(0, deadline):
            self._simplex = None
        return self._simplex is not None

    def separate(self, *, only_subtours: bool = False) -> int:
        """Add the cuts that the current solution breaks, and say how many."""
        new = (self.separator.subtours_in if only_subtours else self.separator.violated_by)(self.x)
        if self._simplex:
            self._simplex.add_rows(new.rows, new.upper)
        else:
            self._keep(self._near(0.02))
            new = _unseen(new, self.cuts)
        self.point = replace(self.point, duals=np.append(self.point.duals, np.zeros(len(new))))
        self.cuts += new
        return len(new)

    def _aim(self, program: Program, cost: Vector) -> None:
        self.program, self.cost = program.only_rows(self._rows).relaxed(), cost
        self.bound = -math.inf
        self._simplex = None

    def _near(self, share: float) -> Mask:
        """The cuts that have a dual, or less slack than this share of their terms."""
        cuts, point = self.cuts, self.point
        priced = point.duals[len(point.duals) - len(cuts) :] != 0
        return priced | (cuts.upper - cuts.rows @ point.x <= share * (abs(cuts.rows) @ point.x))

    def _keep(self, cuts: Mask) -> None:
        rows = np.append(np.ones(self._rows.sum(), dtype=bool), cuts)
        self.point = replace(self.point, duals=self.point.duals[rows])
        self.cuts = self.cuts[cuts]


def _unseen(new: Cuts, old: Cuts) -> Cuts:
    """A rough solution can still break a cut that is already there."""
    probe = np.random.default_rng(0).random(new.rows.shape[1])
    marks = [(cuts.rows @ probe + cuts.upper).astype(np.float32) for cuts in (new, old)]
    return new[~np.isin(*marks)]
