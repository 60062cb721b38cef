"""HiGHS on one thread, stopped by a deadline or on request."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from lotsched_model.search.program import Places, Program, Vector

Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock, and the events that bring it forward to now."""

    at: float
    stops: tuple[threading.Event, ...] = ()

    @property
    def left(self) -> float:
        if any(stop.is_set() for stop in self.stops):
            return 0.0
        return max(self.at - time.monotonic(), 0.0)

    def within(self, seconds: float) -> "Deadline":
        return Deadline(min(self.at, time.monotonic() + seconds), self.stops)

    def share(self, part: float) -> "Deadline":
        """The deadline that leaves the rest of the time for later."""
        return self.within(self.left * part)

    def or_when(self, stop: threading.Event) -> "Deadline":
        return Deadline(self.at, (*self.stops, stop))

    def unhurried(self) -> "Deadline":
        """For work without which there is no plan: only a request stops it."""
        return Deadline(math.inf, self.stops)


@dataclass(frozen=True)
class Outcome:
    """A solution if there is one, and a value that none lies below: infinite if there is none."""

    x: Vector | None = None
    bound: float = -math.inf
    finished: bool = False
    row_duals: Vector = field(default_factory=lambda: np.empty(0))
    column_duals: Vector = field(default_factory=lambda: np.empty(0))


class Solver:
    """One program in HiGHS, minimised. Solving again after a change starts from the last basis."""

    def __init__(self, program: Program, cost: Vector, offset: float = 0.0, **options: Any) -> None:
        self.highs = highspy.Highs()
        self.is_mip = bool(program.whole.any())
        self.offset = offset
        self.configure(output_flag=False, threads=1, **options)
        rows = program.rows
        self.highs.passModel(
            rows.shape[1],
            rows.shape[0],
            rows.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            offset,
            cost,
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            rows.indptr.astype(np.int32),
            rows.indices.astype(np.int32),
            rows.data,
            program.whole.astype(np.int32),
        )

    def configure(self, **options: Any) -> None:
        for name, value in options.items():
            # HiGHS does not raise by itself.
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name} = {value!r}")

    def set_cost(self, cost: Vector) -> None:
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def set_bounds(self, columns: Places, lower: Vector, upper: Vector) -> None:
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_bounds(self, rows: Places, lower: Vector, upper: Vector) -> None:
        self.highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def add_rows(self, rows: sparse.csr_array, upper: Vector) -> None:
        starts, columns = rows.indptr.astype(np.int32), rows.indices.astype(np.int32)
        lower = np.full(len(upper), -np.inf)
        self.highs.addRows(len(upper), lower, upper, rows.nnz, starts, columns, rows.data)

    def start_from(self, x: Vector) -> None:
        self.highs.setSolution(len(x), np.arange(len(x), dtype=np.int32), x)

    def solve(self, deadline: Deadline, watch: Callable[[Any], None] | None = None) -> Outcome:
        """Run until done or stopped. `watch` sees each interrupt event of a mixed-integer run."""
        highs = self.highs
        if not highs.getNumCol():
            return Outcome(np.empty(0), self.offset, finished=True)
        if not deadline.left:
            return Outcome()

        def check(event: Any) -> None:
            if watch:
                watch(event)
            if not deadline.left:
                event.interrupt()

        hooks = (
            [highs.cbMipInterrupt]
            if self.is_mip
            else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]
        )
        for hook in hooks:
            hook.subscribe(check)
        # A linear program's clock runs on from one solve to the next.
        self.configure(time_limit=deadline.left + (0.0 if self.is_mip else highs.getRunTime()))
        highs.run()
        for hook in hooks:
            hook.unsubscribe(check)
        return self._outcome()

    def dual_after_solving(self, deadline: Deadline, place: int, *, is_row: bool) -> float:
        outcome = self.solve(deadline)
        return float((outcome.row_duals if is_row else outcome.column_duals)[place])

    def _outcome(self) -> Outcome:
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        # Every objective here is bounded below.
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return Outcome(bound=math.inf, finished=True)
        finished = status == Status.kOptimal
        if self.is_mip:
            found = info.primal_solution_status == int(
                highspy.SolutionStatus.kSolutionStatusFeasible
            )
            x = np.array(self.highs.getSolution().col_value) if found else None
            stopped = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)
            return Outcome(
                x, info.mip_dual_bound if finished or status in stopped else -math.inf, finished
            )
        if not finished:
            return Outcome()
        solution = self.highs.getSolution()
        return Outcome(
            np.array(solution.col_value),
            info.objective_function_value,
            finished,
            np.array(solution.row_dual),
            np.array(solution.col_dual),
        )
