"""One week's runs, and the ingredients that pass between them within it."""

from dataclasses import dataclass

from lotsched_model.grouping import grouped, totals
from lotsched_model.network.network import Network
from lotsched_model.plan import Lot, Plan
from lotsched_model.timetable.clock import Clock
from lotsched_model.tolerances import FEASIBILITY, doubt_in


@dataclass(frozen=True, eq=False)
class Run:
    """`takes` and `gives` hold only the week's scarce ingredients."""

    lot: Lot
    family: str
    setup: float
    minutes: float
    takes: dict[str, float]
    gives: dict[str, float]


class Week:
    """`scarce` has the opening stock of each ingredient of which recipes use more than that."""

    def __init__(self, net: Network, plan: Plan, week: int) -> None:
        self.net, self.week = net, week
        flows = {lot: self._flows(lot) for lot in plan.lots if lot.week == week}
        entries = [entry for own in flows.values() for entry in own.items()]
        used = totals((item, -units) for item, units in entries if units < 0)
        made = totals((item, units) for item, units in entries if units > 0)
        there = totals(
            (x.material, x.good_quantity) for x in plan.purchases if x.arrival_week == week
        )
        self.scarce: dict[str, float] = {}
        self.doubts = {item: 2 * doubt_in(units) + FEASIBILITY for item, units in used.items()}
        for level in plan.stock:
            if level.week == week and (item := level.item) in made and item in used:
                units = level.opening + there[item] + net.points[item].released[week]
                units = max(units - net.points[item].unready(week), used[item] - made[item], 0.0)
                if not net.points[item].wait and used[item] > units + self.doubts[item]:
                    self.scarce[item] = units
        self.runs = grouped(
            (self._run(lot, own) for lot, own in flows.items()), lambda run: run.lot.line
        )
        self.clocks = {
            name: Clock((x.start, x.minutes) for x in line.shifts if x.week == week)
            for name, line in net.lines.items()
        }

    def _flows(self, lot: Lot) -> dict[str, float]:
        """Net of each other, where a lot gives off one of its own ingredients."""
        op = self.net.operation_of(lot)
        taken = ((item, -each * lot.quantity) for item, each in op.inputs.items())
        return totals([*op.outputs(lot.quantity), *taken])

    def _run(self, lot: Lot, flows: dict[str, float]) -> Run:
        op = self.net.operation_of(lot)
        scarce = {item: units for item, units in flows.items() if item in self.scarce}
        return Run(
            lot,
            op.family,
            op.loads[0].per_run,
            op.loads[0].per_unit * lot.quantity,
            takes={item: -units for item, units in scarce.items() if units < 0},
            gives={item: units for item, units in scarce.items() if units > 0},
        )
