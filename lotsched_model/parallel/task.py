"""What a worker is given, and what it gives back."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import version

from lotsched_model import Plan, Problem, SolveError, audit, solve

# That no plan could be made is an answer too: it must not stop the rest of a study.
Answer = Plan | SolveError


@dataclass(frozen=True)
class Task:
    """A variant of the problem that `base` solves. With `held`, its first week is under way."""

    problem: Problem
    base: Plan
    held: bool
    time_limit: float
    gap: float
    patience: float = 30.0
    seed: int = 0

    def digest(self) -> str:
        """Equal for tasks on one base plan that have the same answer."""
        options = self.held, self.time_limit, self.gap, self.patience, self.seed
        text = repr((own_version(), self.problem, *options))
        return hashlib.sha256(text.encode()).hexdigest()

    def run(self, tick: Callable[[], None]) -> Answer:
        """`tick` is called about once a second, and stops the solve by raising."""
        try:
            # A fresh worker must not spend its first task's time limit on imports.
            import_module("lotsched_model.solver")
            # One thread each: the study fills the cores, and the answer does not depend on them.
            return solve(
                self.problem,
                time_limit=self.time_limit,
                gap=self.gap,
                patience=self.patience,
                seed=self.seed,
                threads=1,
                on_progress=lambda _progress: tick(),
                start=self.base,
                hold=self.base if self.held else None,
            )
        except SolveError as error:
            return error
        except Exception as error:
            return SolveError(f"the solver failed with {error!r}")

    def audited(self, answer: Answer) -> Answer:
        if isinstance(answer, SolveError):
            return answer
        if broken := audit(self.problem, answer, hold=self.base if self.held else None):
            return SolveError(
                "its plan failed the audit, which is a fault in lotsched and not in your data: "
                f"{broken[0].rule}: {broken[0].message}"
            )
        return answer


@cache
def own_version() -> str:
    return version("lotsched")
