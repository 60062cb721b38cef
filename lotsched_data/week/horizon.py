"""How many weeks a plan covers, and what falls outside them."""

from datetime import date, timedelta

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.tidy import offer_leads
from lotsched_data.week.dates import monday_of
from lotsched_data.week.handover import Handover
from lotsched_data.wording import count, some


def first_demand_week(plant: Plant) -> date:
    """The week planned when none is named. With no readable demand, any week holds the faults."""
    first = plant.frames["demand"]["week"].min()
    if pd.isna(first):
        return monday_of(date.today())
    return first.date()


def horizon(
    plant: Plant, tables: dict[str, pd.DataFrame], week: date, handover: Handover
) -> tuple[int, list[Fault]]:
    demand = tables["demand"]
    wanted = plant.settings.horizon_weeks
    start = pd.Timestamp(week)
    last = week + timedelta(weeks=wanted - 1)
    if not demand["week"].between(start, pd.Timestamp(last)).any():
        message = f"has no row in the weeks of {week} to {last}"
        if not demand.empty:
            message += (
                f": it runs from {demand['week'].min().date()} to {demand['week'].max().date()}"
            )
        return wanted, [plant.fault("demand", f"{message}. Add demand, or give another --week")]

    weeks = min(wanted, (demand["week"].max() - start).days // 7 + 1)
    faults = []
    if weeks < wanted:
        message = (
            f"ends with the week of {demand['week'].max().date()}, "
            f"so the plan covers {count(weeks, 'week')} instead of {wanted}"
        )
        faults.append(plant.fault("demand", message, severity="warning"))
    faults += _earlier_demand(plant, demand[demand["week"] < start], week, handover)
    faults += _out_of_reach(plant, tables, weeks)
    return weeks, faults


def _earlier_demand(
    plant: Plant, earlier: pd.DataFrame, week: date, handover: Handover
) -> list[Fault]:
    covered = [
        pd.Timestamp(plan.week + timedelta(weeks=index))
        for plan in handover.plans
        for index in range(plan.weeks)
    ]
    missed = earlier[~earlier["week"].isin(covered) & (earlier["max_quantity"] > 0)]
    if missed.empty:
        return []
    weeks = some(sorted({str(monday.date()) for monday in missed["week"]}))
    message = (
        f"demand dated before the planned week ({weeks}) is left out. "
        f"If it is still owed, enter it in backlog, dated {week}"
    )
    return [plant.fault("demand", message, row=missed["source_row"].min(), severity="warning")]


def _out_of_reach(plant: Plant, tables: dict[str, pd.DataFrame], weeks: int) -> list[Fault]:
    offers = tables["offers"]
    usual = tables["suppliers"].set_index("supplier")["lead_weeks"]
    lead = offer_leads(offers, offers["supplier"].map(usual))
    quickest = offers.assign(lead=lead).sort_values("lead").drop_duplicates("material")
    return [
        plant.fault(
            "offers",
            f"{offer.material} cannot be ordered at all: it takes at least "
            f"{count(offer.lead, 'week')} to arrive and the plan covers {weeks}. "
            "Raise horizon_weeks and extend demand, or order it yourself and list it in receipts",
            row=offer.source_row,
            severity="warning",
        )
        for offer in quickest[quickest["lead"] >= weeks].itertuples()
    ]
