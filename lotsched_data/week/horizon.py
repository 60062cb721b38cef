"""How many weeks a plan covers, and how many more it looks at."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.settings import MAX_HORIZON_WEEKS
from lotsched_data.week.dates import monday_of
from lotsched_data.wording import count


@dataclass(frozen=True)
class Horizon:
    """The `weeks` planned, the `later` ones planned roughly, and all those whose rows are read."""

    weeks: int
    later: int = 0
    read: int = 0


def first_demand_week(plant: Plant) -> date:
    """The week planned when none is named. With no readable demand, any week holds the faults."""
    for table in ("demand", "orders"):
        if pd.notna(first := plant.frames[table]["week"].min()):
            return first.date()
    return monday_of(date.today())


def horizon(
    plant: Plant, tables: dict[str, pd.DataFrame], week: date
) -> tuple[Horizon, list[Fault]]:
    settings, start, demand = plant.settings, pd.Timestamp(week), tables["demand"]["week"]
    wanted = settings.horizon_weeks
    last = week + timedelta(weeks=wanted - 1)
    dates = pd.concat([demand, tables["orders"]["week"].clip(lower=start)])
    if len(demand) and not dates.between(start, pd.Timestamp(last)).any():
        message = (
            f"has no row in the weeks of {week} to {last}: it runs from {demand.min().date()} to "
            f"{demand.max().date()}. Add demand, or give another --week"
        )
        return Horizon(wanted), [plant.fault("demand", message)]

    given = (dates.max() - start).days // 7 + 1 if len(dates) else 0
    # Orders alone are all the demand that there is, so a week without any has none.
    weeks, faults = min(wanted, given) if len(demand) else wanted, []
    if weeks < wanted:
        message = (
            f"ends with the week of {dates.max().date()}, "
            f"so the plan covers {count(weeks, 'week')} instead of {wanted}"
        )
        faults.append(plant.fault("demand", message, severity="warning"))
    elif len(demand) and demand.max() < start:
        message = f"ends with the week of {demand.max().date()}, so only orders are planned for"
        faults.append(plant.fault("demand", message, severity="warning"))
    later = min(settings.lookahead_weeks, max(given - weeks, 0)) * (
        settings.closing_stock == "free"
    )
    has_cover = any(tables[name]["cover_weeks"].any() for name in ("products", "materials"))
    return Horizon(weeks, later, weeks + later + MAX_HORIZON_WEEKS * has_cover), faults
