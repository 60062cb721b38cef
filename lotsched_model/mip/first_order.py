"""A first-order solver for relaxations too large for the simplex method.

It is the primal-dual hybrid gradient method with Halpern's anchor, reflection and restarts. It
starts from any earlier answer, and whenever it is stopped, its prices prove a bound.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from lotsched_model.mip.highs import Deadline
from lotsched_model.mip.program import Program, Vector

STEPS_PER_CHECK = 50


def bound_from_duals(program: Program, cost: Vector, duals: Vector) -> float:
    """Weak duality: the least cost once each row is paid for at its price instead of enforced."""
    sides = np.where(duals > 0, program.row_lower, program.row_upper)
    priced = (duals != 0) & np.isfinite(sides)
    reduced = cost - program.rows.T @ (duals * priced)
    ends = np.where(reduced >= 0, program.lower, program.upper)
    return float((duals[priced] * sides[priced]).sum() + (reduced * ends).sum())


@dataclass(frozen=True)
class Point:
    """Nearly feasible quantities, nearly optimal prices, and how their steps are balanced."""

    x: Vector
    duals: Vector
    weight: float | None = None


def descend(program: Program, cost: Vector, start: Point, steps: int, deadline: Deadline) -> Point:
    """The point that so many steps lead to."""
    free = program.lower < program.upper
    piece, kept = program.around_with_rows(program.lower, free)
    x, duals = np.clip(start.x, program.lower, program.upper), np.zeros(len(start.duals))
    if not (kept.any() and cost[free].any() and deadline.left):
        return Point(x, start.duals, start.weight)
    inner = Point(x[free], start.duals[kept], start.weight)
    inner = _Scaled(piece, cost[free]).run(inner, steps, deadline)
    x[free], duals[kept] = inner.x, inner.duals
    return Point(x, duals, inner.weight)


class _Scaled:
    """The program in single precision, scaled so that its matrix stretches no vector."""

    def __init__(self, program: Program, cost: Vector) -> None:
        size, span = abs(program.rows), np.maximum(program.upper, 1e-6)
        self.down = 1 / (size @ span)
        weights = span * (size.T @ self.down)
        self.across = span / np.sqrt(np.where(weights > 0, weights, 1.0))
        rows = sparse.diags_array(self.down) @ program.rows @ sparse.diags_array(self.across)
        self.rows = sparse.csr_array(rows, dtype=np.float32)
        self.columns = sparse.csr_array(self.rows.T)
        self.cost = _single(cost * self.across)
        self.box = [_single(end / self.across) for end in (program.lower, program.upper)]
        self.sides = [_single(side * self.down) for side in (program.row_lower, program.row_upper)]

    def run(self, start: Point, steps: int, deadline: Deadline) -> Point:
        x, y = _single(start.x / self.across), _single(start.duals / self.down)
        usual = 10 * float(np.median(np.abs(self.cost[self.cost != 0])))
        weight = start.weight or usual
        done = 0
        while done < steps and deadline.left:
            most = max(done // 2, 100 if start.weight is None else steps // 3)
            new_x, new_y, taken = self._epoch(x, y, weight, min(most, steps - done), deadline)
            moved_x, moved_y = _length(new_x - x), _length(new_y - y)
            if moved_x > 1e-9 and moved_y > 1e-9:
                weight *= float(np.clip(math.sqrt(moved_y / moved_x / weight), 0.25, 4))
            # With no solution, prices and weight would drive each other up without end.
            weight = min(weight, 1000 * usual)
            x, y, done = new_x, new_y, done + taken
        return Point(x * self.across, y * self.down, weight)

    def _epoch(
        self, x0: Any, y0: Any, weight: float, most: int, deadline: Deadline
    ) -> tuple[Vector, Vector, int]:
        """Steps anchored at one point, until they have shrunk enough to be worth a new anchor."""
        primal_step, dual_step = 0.99 / weight, 0.99 * weight
        x, y, first, last = x0, y0, math.inf, math.inf
        for step in range(most):
            new_x = self.columns @ y
            new_x -= self.cost
            new_x *= primal_step
            new_x += x
            np.minimum(np.maximum(new_x, self.box[0], out=new_x), self.box[1], out=new_x)
            far_x = 2 * new_x - x
            load = self.rows @ far_x
            load -= y * (1 / dual_step)
            new_y = np.minimum(np.maximum(load, self.sides[0]), self.sides[1])
            new_y -= load
            new_y *= dual_step
            if step % STEPS_PER_CHECK == 0:
                stride = math.hypot(weight * _length(new_x - x), _length(new_y - y))
                first = first if step else stride
                if stride < 0.2 * first or last < stride < 0.5 * first or not deadline.left:
                    break
                last = stride
            pull = 1 / (step + 2)
            x = far_x + pull * (x0 - far_x)
            far_y = 2 * new_y - y
            y = far_y + pull * (y0 - far_y)
        return new_x, new_y, step + 1


def _single(vector: Vector) -> Any:
    return vector.astype(np.float32)


def _length(vector: Vector) -> float:
    # Not BLAS, which would start threads of its own.
    return math.sqrt(float(np.square(vector, dtype=float).sum()))
