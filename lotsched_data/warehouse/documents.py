"""What each step of a plan's run stores, in the order of the steps."""

from dataclasses import dataclass
from datetime import date

from lotsched_data.reading.suite_files import SuiteFile
from lotsched_data.warehouse.runs import Document
from lotsched_data.week.assembly import WeekProblem
from lotsched_model.plan import Plan


@dataclass(frozen=True)
class Solved:
    """A plan, and what it takes to solve its problem in the same way again."""

    plan: Plan
    time_limit: float
    gap: float
    previous_run_id: str | None
    # Runs of format 1 had no patience.
    patience: float = 0.0
    seed: int = 0


OWN_SUITES = Document("read", list[SuiteFile])
VALIDATED = Document("validation", bool)
PROBLEM = Document("problem", WeekProblem)
SOLVED = Document("solve", Solved)
AUDITED = Document("audit", bool)
MADE_STALE = Document("publish", list[date])

STEPS = [
    OWN_SUITES.name,
    VALIDATED.name,
    PROBLEM.name,
    SOLVED.name,
    AUDITED.name,
    "tables",
    MADE_STALE.name,
]
