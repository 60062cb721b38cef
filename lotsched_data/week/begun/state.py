"""What is stored of a week that is planned again after it has begun."""

from dataclasses import dataclass, field
from datetime import datetime

from lotsched_data.week.actuals import Actuals
from lotsched_data.week.daylight import Span
from lotsched_model.plan import Activity, Lot, ProfitLine, Purchase, Trip
from lotsched_model.problem import Problem, Receipt

Pauses = dict[str, tuple[Span, ...]]


@dataclass(frozen=True)
class Work:
    """Of the first week. `lots` come in the order of their runs. `costs` are below 0."""

    lots: tuple[Lot, ...] = ()
    schedule: tuple[Activity, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    trips: tuple[Trip, ...] = ()
    costs: tuple[ProfitLine, ...] = ()
    # The clock of a line with no shifts stands still in these, so as to reach each replanning.
    pauses: Pauses = field(default_factory=dict)


@dataclass(frozen=True)
class Earlier:
    """The plan that the plant has worked to, with the `receipts` and `units` that it had."""

    run_id: str | None = None
    work: Work = field(default_factory=Work)
    receipts: tuple[Receipt, ...] = ()
    units: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Kept:
    """By line: the working minute at which the rest `resumes`, and the `overtime` before it."""

    whole: Problem
    work: Work
    resumes: dict[str, float]
    overtime: dict[str, float]

    @property
    def cost(self) -> float:
        return -sum(line.amount for line in self.work.costs)


@dataclass(frozen=True)
class MidWeek:
    """If nothing has changed, it `repeats` the earlier plan, and has whatever that had `kept`."""

    moment: datetime
    earlier: Earlier
    actuals: Actuals
    kept: Kept | None
    repeats: bool = False
