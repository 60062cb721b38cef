"""Last week's lots, as far as the plant wants to keep to them."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.week.carrying import Carryover
from lotsched_data.week.handover import Handover
from lotsched_data.wording import number
from lotsched_model.grouping import totals
from lotsched_model.problem import AnnouncedLot


def announced_lots(
    plant: Plant,
    tables: Mapping[str, pd.DataFrame],
    week: date,
    handover: Handover,
    carryover: Carryover,
) -> tuple[tuple[AnnouncedLot, ...], list[Fault]]:
    frozen_weeks = plant.settings.frozen_weeks
    weeks = max(frozen_weeks, tables["lines"]["change_cost"].any())
    if handover.announced is None or not weeks:
        return (), []
    run_id = next((p.run_id for p in handover.plans if p.week == week - timedelta(weeks=1)), None)
    near = (lot for lot in handover.announced if lot.week < weeks)
    lots = list(carryover.lots(near, run_id, needed=True))
    before: dict[tuple[str, str, int], float] = {}
    for known in (handover.announced, handover.firm):
        sums = totals((_key(lot), lot.quantity) for lot in carryover.lots(known, run_id))
        before |= {key: max(before.get(key, 0.0), units) for key, units in sums.items()}

    firm = tables["firm_lots"]
    firm = firm.assign(week=(firm["week"] - pd.Timestamp(week)).dt.days // 7)
    firm = firm[firm["week"].between(0, plant.settings.horizon_weeks - 1)]
    frozen = [lot for lot in lots if lot.week < frozen_weeks]
    faults = []
    for lot, row in _moved(frozen, firm, before):
        lots.remove(lot)
        message = (
            f"is new, and is taken in place of the frozen lot of {number(lot.quantity)} "
            f"{lot.product} on line {lot.line} in the week of {week + timedelta(weeks=lot.week)}. "
            "To have both made, firm that one too"
        )
        faults.append(plant.fault("firm_lots", message, row=row, severity="warning"))
    nothing = AnnouncedLot(min(carryover.products.exact), min(carryover.lines.exact), 0, 0.0)
    return tuple(lots) or (nothing,), faults


def _moved(
    frozen: list[AnnouncedLot], firm: pd.DataFrame, before: Mapping[tuple[str, str, int], float]
) -> Iterator[tuple[AnnouncedLot, int]]:
    """Each frozen lot that the planner has firmed elsewhere, and the row that does so.

    What a firm lot has beyond all that last week knew of stands for its product's nearest frozen
    lots, as long as it comes to half of one.
    """
    firmed = set(map(_key, firm.itertuples()))
    frozen = [lot for lot in frozen if _key(lot) not in firmed]
    for row in firm.itertuples():
        new = row.quantity - before.get(_key(row), 0.0)
        own = [lot for lot in frozen if lot.product == row.product]
        for lot in sorted(own, key=lambda lot: (abs(lot.week - row.week), abs(lot.quantity - new))):
            if new > 0 and new >= lot.quantity / 2:
                frozen.remove(lot)
                new -= lot.quantity
                yield lot, getattr(row, SOURCE_ROW)


def _key(lot: AnnouncedLot) -> tuple[str, str, int]:
    return lot.product, lot.line, lot.week
