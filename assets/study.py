"""What scenarios and stress tests share: a base plan, workers, progress and resuming."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TypeVar

import dagster as dg
from pydantic import Field

from lotsched.assets.planning import base_plan
from lotsched.assets.run_context import RunContext, week_of
from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.warehouse.documents import PROBLEM, SOLVED, forecast_plant
from lotsched_data.warehouse.history import stale_weeks
from lotsched_data.warehouse.publishing import publish
from lotsched_data.warehouse.runs import Document, Run
from lotsched_data.warehouse.snapshots import fingerprint_of
from lotsched_data.warehouse.studies import (
    SampleResult,
    forget_replaced_plans,
    recall,
    remember,
    study_id,
)
from lotsched_data.wording import now_and_then, study_line
from lotsched_model import Plan, Problem, SolveError
from lotsched_model.parallel import Pool, Task, open_pool, solve_all
from lotsched_report import write_report

Label = TypeVar("Label")
Kept = TypeVar("Kept", bound=Plan | SampleResult)


class StudyConfig(dg.Config):
    workers: int | None = Field(
        default=None, ge=1, description="Processes on this machine; one per core if left out."
    )
    scheduler: str | None = Field(
        default=None, description="A Dask scheduler to use instead, such as tcp://HOST:8786."
    )


@contextmanager
def study_run(
    context: dg.AssetExecutionContext, run_context: RunContext, command: str
) -> Iterator[Run]:
    """The study's own row in the run log."""
    run_id = study_id(command, context.run.run_id)
    run = Run.start(
        run_context.db, run_id, week_of(context), command, str(run_context.plant), scenario=None
    )
    with run_context.recording(run, command):
        yield run


@contextmanager
def opened_study(
    context: dg.AssetExecutionContext, run_context: RunContext, config: StudyConfig, run: Run
) -> Iterator["Study"]:
    if config.scheduler and run_context.allowed:
        run_context.allowed.require_scheduler(config.scheduler)
    # The workers first: a wrong address should not come to light only after a long solve.
    with closing(open_pool(config.workers, config.scheduler or None)) as pool:
        yield Study(context, run_context, run, base_plan(context, run_context, run.week), pool)


class Study:
    """Variants of `base`, whose input with any forecast is `plant`, and problem `week_problem`."""

    def __init__(
        self,
        context: dg.AssetExecutionContext,
        run_context: RunContext,
        run: Run,
        base: Run,
        pool: Pool,
    ) -> None:
        self._log, self._run_context, self._pool = context.log, run_context, pool
        self.run, self.base = run, base
        self._input = base.plant()
        self.plant, self.week_problem = forecast_plant(base, self._input), base.get(PROBLEM)
        self.plan = base.get(SOLVED).plan
        self.time_limit, self.gap = run_context.time_limit_and_gap(self.plant.settings)
        self._size = self._done = self.reused = 0
        self._began = time.monotonic()
        self._log_progress = now_and_then(context.log.info, first=0)
        run.set_field("fingerprint", base.field("fingerprint"))
        run.set_field("compared_with", base.run_id)
        forget_replaced_plans(run.db)

    def warn_if_outdated(self, today: Plant) -> None:
        # The spreads are no input of a plan.
        spread = {"uncertainty": self.plant.settings.uncertainty}
        today = replace(today, settings=today.settings.model_copy(update=spread))
        # Both are taken afresh, since a new format changes every fingerprint.
        if fingerprint_of(today) != fingerprint_of(self._input):
            self.warn(
                "the plant's files have changed since the base plan was made, and its stored "
                "inputs are used. To use the files as they are now, run `lotsched plan` first"
            )
        if self.run.week in stale_weeks(self.run.db):
            self.warn("the base plan is stale: an earlier week has been planned again since")

    def warn(self, message: str) -> None:
        self._log.warning(message)
        warning = Fault(message=message, severity="warning")
        self.run.set_faults("study", [*self.run.faults("study"), warning])

    def solve(
        self,
        problems: Iterable[tuple[Label, Problem]],
        size: int,
        document: Document[Kept],
        keep: Callable[[Plan], Kept],
        finish: Callable[[Label, Kept | SolveError], None],
        held: bool = False,
    ) -> None:
        """`finish` each with what to `keep` of its plan, solving only those not solved before."""
        statuses: list[str] = []
        settings, warnings = self.plant.settings, set[str]()

        def unsolved() -> Iterator[tuple[tuple[Label, str], Task]]:
            for label, problem in problems:
                task = Task(
                    problem,
                    self.plan,
                    held,
                    self.time_limit,
                    self.gap,
                    settings.patience,
                    settings.seed,
                )
                digest = task.digest()
                if (kept := recall(self.base, digest, document)) is None:
                    yield (label, digest), task
                else:
                    finish(label, kept)
                    statuses.append(kept.status)
                    self.reused += 1
                    self.advance()

        self._size = size
        self._show()
        for (label, digest), answer in solve_all(self._pool, unsolved(), self._show):
            if isinstance(answer, SolveError):
                finish(label, answer)
            else:
                kept = keep(answer)
                warnings.update(answer.warnings)
                remember(self.base, digest, document, kept)
                finish(label, kept)
                statuses.append(kept.status)
            self.advance()
        for warning in sorted(warnings)[:1]:
            self.warn(f"in at least one solve, {warning}")
        if cut_off := statuses.count("feasible"):
            self.warn(
                f"the time limit of {self.time_limit:g} s, or the patience, cut off {cut_off:,} of "
                f"{size:,} solves, whose profits and shortfalls may look worse than they are: give "
                "a longer --time-limit, or raise patience in the settings"
            )

    def advance(self) -> None:
        self._done += 1
        self._show()

    def publish(self, run_ids: Sequence[str] = ()) -> None:
        """All at once, and then the report, whose failure unpublishes nothing."""
        self._run_context.reused_solves = self.reused
        publish(self.run.db, self._run_context.out, [self.run.run_id, *run_ids])
        try:
            write_report(self._run_context.out, self.run.week)
        except Exception as error:
            self.warn(f"the results are published, but the report failed: {error!r}")

    def _show(self) -> None:
        seconds = time.monotonic() - self._began
        line = study_line(self._done, self._size, self.reused, seconds)
        self._run_context.on_status(line, seconds)
        self._log_progress(line, seconds)
