"""The state that a week starts from: the plant's own counts first, else what earlier plans left."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.names import fold
from lotsched_data.week.ages import dated
from lotsched_data.week.counts import COUNTS, count_warnings, expiry_warnings
from lotsched_data.week.handover import Handover, Kind, Piece
from lotsched_data.wording import number, some
from lotsched_model.problem import AnnouncedLot

# People round when they type an order into receipts.
_ORDER_TOLERANCE = 0.02


@dataclass(frozen=True)
class Opening:
    """`counted` names the tables with rows dated this week. `sources` are the plans relied on."""

    pieces: tuple[Piece, ...]
    counted: tuple[str, ...]
    sources: dict[date, str | None]
    announced: tuple[AnnouncedLot, ...] = ()

    def of(self, kind: Kind) -> list[Piece]:
        return [piece for piece in self.pieces if piece.kind == kind]


def opening_state(
    plant: Plant, tables: dict[str, pd.DataFrame], week: date, handover: Handover
) -> tuple[Opening, list[Fault]]:
    builder = _Builder(plant, tables, week, handover)
    return builder.build(), builder.faults


@dataclass
class _Builder:
    plant: Plant
    tables: dict[str, pd.DataFrame]
    week: date
    handover: Handover
    faults: list[Fault] = field(default_factory=list)

    @property
    def last_week(self) -> date:
        return self.week - timedelta(weeks=1)

    def build(self) -> Opening:
        counted = tuple(kind for kind in COUNTS if not self._count(kind).empty)
        if self._is_another_plant():
            return Opening((), counted, {})
        self._check_last_week(counted)
        pieces = [piece for kind in COUNTS for piece in self._counted_or_carried(kind)]
        pieces += self._in_transit()
        announced = self._announced()

        used = {piece.source_run_id for piece in pieces}
        plans = {plan.week: plan for plan in self.handover.plans}
        sources: dict[date, str | None] = {
            plan.week: plan.run_id for plan in plans.values() if plan.run_id in used
        }
        # "Last week left nothing" is taken from last week's plan too. Without a stock count,
        # so is "there was no plan last week".
        if self.last_week in plans and (
            len(counted) < len(COUNTS) or self._rolls_orders or announced
        ):
            sources[self.last_week] = plans[self.last_week].run_id
        elif "stock" not in counted:
            sources[self.last_week] = None
        for stale in (plans[week] for week in sources if week in plans and plans[week].is_stale):
            self._warn(
                None, f"this week starts from the stale plan of {stale.week}: plan that again"
            )
        return Opening(tuple(pieces), counted, sources, announced)

    @property
    def _rolls_orders(self) -> bool:
        return "receipts" not in self.plant.sources and not self.tables["offers"].empty

    def _announced(self) -> tuple[AnnouncedLot, ...]:
        """Last week's lots, as far ahead as the plant wants to keep to them."""
        weeks = max(self.plant.settings.frozen_weeks, self.tables["lines"]["change_cost"].any())
        if self.handover.announced is None or not weeks:
            return ()
        products, lines = (_Names(self.tables[f"{name}s"][name]) for name in ("product", "line"))
        lots = {
            (product, line, lot.week): replace(lot, product=product, line=line)
            for lot in self.handover.announced
            if lot.week < weeks
            if (product := products.find(lot.product)) and (line := lines.find(lot.line))
        }
        nothing = AnnouncedLot(min(products.exact), min(lines.exact), 0, 0.0)
        return tuple(lots.values()) or (nothing,)

    def _warn(self, table: str | None, message: str, row: int | None = None) -> None:
        self.faults.append(
            self.plant.fault(table, message, row=row, severity="warning")
            if table
            else Fault(message=message, severity="warning")
        )

    def _count(self, kind: Kind) -> pd.DataFrame:
        frame = self.tables[kind]
        return frame[frame["week"].isna() | (frame["week"] == pd.Timestamp(self.week))]

    def _is_another_plant(self) -> bool:
        theirs = self.handover.products
        ours = _Names(self.tables["products"]["product"])
        if not theirs or any(ours.find(name) for name in theirs):
            return False
        message = (
            f"the plans in this output folder are for wholly different products ({some(theirs)}). "
            "Give each plant its own --out"
        )
        if any(plan.week < self.week for plan in self.handover.plans):
            self.faults.append(self.plant.fault("products", message))
            return True
        self._warn("products", message)
        return False

    def _check_last_week(self, counted: tuple[str, ...]) -> None:
        earlier = [plan.week for plan in self.handover.plans if plan.week < self.week]
        if not earlier or max(earlier) == self.last_week:
            return
        first_missing = max(earlier) + timedelta(weeks=1)
        gap = f"there is no plan for the week of {self.last_week}"
        if first_missing < self.last_week:
            gap += f", nor for any since {first_missing}"
        if "stock" not in counted:
            message = (
                f"{gap}, so this week's opening stock is unknown. Add a stock count dated "
                f"{self.week}. Or, if the plant worked to such plans, plan the missing weeks in "
                f"order, from --week {first_missing}"
            )
            self.faults.append(self.plant.fault("stock", message))
        elif uncounted := [kind for kind in COUNTS if kind not in counted]:
            self._warn(None, f"{gap}, so the plan starts with no {' and no '.join(uncounted)}")

    def _counted_or_carried(self, kind: Kind) -> list[Piece]:
        rows = self._count(kind)
        carried = self._carried(kind)
        self.faults += count_warnings(self.plant, kind, self.tables[kind], self.week, self.handover)
        if rows.empty:
            return carried
        names = set(rows[COUNTS[kind]])
        left_out = [piece for piece in carried if piece.name not in names]
        if kind == "line_setup":
            return [
                Piece(kind, row.line, family=row.family) for row in rows.itertuples()
            ] + left_out
        if left_out:
            self._warn(
                kind,
                f"the count for {self.week} leaves out what last week's plan expected: "
                f"{_listed(left_out)}. That is taken as zero",
            )
        pieces = [
            Piece(kind, name, float(quantity))
            for name, quantity in zip(rows[COUNTS[kind]], rows["quantity"], strict=True)
        ]
        return self._with_ages(rows, pieces, carried) if kind == "stock" else pieces

    def _with_ages(
        self, rows: pd.DataFrame, pieces: list[Piece], carried: list[Piece]
    ) -> list[Piece]:
        """A count with no date of expiry is as old as last week's plan left its item."""
        cohorts = defaultdict(list)
        for piece in sorted(carried, key=lambda p: -(math.inf if p.expires is None else p.expires)):
            cohorts[piece.name].append((piece.expires, piece.quantity))
        weeks = (rows["expires"] - pd.Timestamp(self.week)).dt.days // 7
        self.faults += expiry_warnings(self.plant, self.tables, rows.assign(weeks=weeks))
        self_dated, aged = set(rows["item"][weeks.notna()]), []
        for piece, last in zip(pieces, weeks, strict=True):
            if last >= 0:
                aged.append(replace(piece, expires=int(last)))
            elif pd.isna(last):
                own = [] if piece.name in self_dated else cohorts[piece.name]
                aged += dated([piece], own) if any(e is not None for e, _ in own) else [piece]
        return aged

    def _carried(self, kind: Kind) -> list[Piece]:
        """What earlier plans left, under today's spelling of each name."""
        products, materials = self.tables["products"], self.tables["materials"]["material"]
        names = _Names(
            {
                "stock": [*products["product"], *materials],
                "backlog": products["product"],
                "line_setup": self.tables["lines"]["line"],
                "receipt": [*products["product"], *materials],
            }[kind]
        )
        families = _Names(products["family"])
        kept, gone = [], []
        for piece in self.handover.of(kind):
            name, family = names.find(piece.name), families.find(piece.family)
            if name and (family or not piece.family):
                kept.append(replace(piece, name=name, family=family or ""))
            else:
                gone.append(piece)
        if gone:
            self._warn(
                None,
                f"earlier plans left {kind} that names something no longer in the plant's tables, "
                f"and it is dropped: {_listed(gone)}",
            )
        return kept

    def _in_transit(self) -> list[Piece]:
        committed = self._carried("receipt")
        if "receipts" not in self.plant.sources:
            return committed
        frame = self.tables["receipts"]
        index = (frame["week"] - pd.Timestamp(self.week)).dt.days // 7
        if (index < 0).any():
            self._warn(
                "receipts",
                f"receipts dated before the planned week are ignored "
                f"({some(sorted(set(frame['material'][index < 0])))}). If they have arrived, they "
                "belong in the stock count; if they are late, date them when they are due",
                row=frame["source_row"][index < 0].min(),
            )
        listed = [
            Piece("receipt", material, float(quantity), int(week))
            for material, quantity, week in zip(
                frame["material"], frame["quantity"], index, strict=True
            )
            if week >= 0
        ]
        on_order = _totals(listed)
        for material, quantity in _totals(committed).items():
            if on_order[material] < quantity * (1 - _ORDER_TOLERANCE):
                self._warn(
                    "receipts",
                    f"earlier plans ordered {number(quantity)} usable {material} that is still to "
                    f"arrive, but this table lists {number(on_order[material])}. Only the table "
                    "counts: add the order if it was placed",
                )
        return listed


class _Names:
    """Finds today's spelling of a name that an earlier plan used."""

    def __init__(self, names: Iterable[str]) -> None:
        self.exact = set(names)
        self.folded = {fold(name): name for name in sorted(self.exact)}

    def find(self, name: str) -> str | None:
        return name if name in self.exact else self.folded.get(fold(name))


def _totals(pieces: list[Piece]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for piece in pieces:
        totals[piece.name] += piece.quantity  # type: ignore[assignment]
    return totals


def _listed(pieces: list[Piece]) -> str:
    return some([f"{piece.name} ({piece.family or number(piece.quantity)})" for piece in pieces])
