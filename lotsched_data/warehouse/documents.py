"""What each step of a plan's run stores, in the order of the steps."""

from dataclasses import dataclass
from datetime import date

from lotsched_data.plant import Plant
from lotsched_data.reading.suite_files import SuiteFile
from lotsched_data.warehouse.runs import Document, Run
from lotsched_data.week.assembly import WeekProblem
from lotsched_data.week.forecasts import Forecast, with_forecast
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
FORECAST = Document("forecast", Forecast)
PROBLEM = Document("problem", WeekProblem)
SOLVED = Document("solve", Solved)
AUDITED = Document("audit", bool)
MADE_STALE = Document("publish", list[date])

STEPS = [
    OWN_SUITES.name,
    VALIDATED.name,
    FORECAST.name,
    PROBLEM.name,
    SOLVED.name,
    AUDITED.name,
    "tables",
    MADE_STALE.name,
]


def forecast_plant(run: Run, plant: Plant) -> Plant:
    """The run's `plant`, with the stored forecast as its demand if it has a history."""
    return with_forecast(plant, run.get(FORECAST) if "history" in plant.sources else None)
