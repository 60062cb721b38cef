"""One week's runs, and the ingredients that pass between them within it."""

from dataclasses import dataclass
from itertools import chain

from lotsched_model.grouping import grouped, totals
from lotsched_model.network.network import Network
from lotsched_model.plan import Lot, Plan
from lotsched_model.results.shipments import dated_deliveries
from lotsched_model.timetable.clock import DAY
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
    """`scarce` has the opening stock of each ingredient of which recipes use more than that.

    `promised` has the working minute by which a run must end, for orders to be ready on their days.
    """

    def __init__(self, net: Network, plan: Plan, week: int) -> None:
        self.net, self.week = net, week
        flows = {lot: self._flows(lot) for lot in plan.lots if lot.week == week}
        entries = [entry for own in flows.values() for entry in own.items()]
        used = totals((item, -units) for item, units in entries if units < 0)
        made = totals((item, units) for item, units in entries if units > 0)
        there = totals(
            (x.material, x.good_quantity) for x in plan.purchases if x.arrival_week == week
        )
        self.under_way = grouped(() if week else net.problem.flows, lambda flow: flow.item)
        self.scarce: dict[str, float] = {}
        self.doubts = {item: 2 * doubt_in(units) + FEASIBILITY for item, units in used.items()}
        at_hand = {}
        for level in (level for level in plan.stock if level.week == week):
            item, point = level.item, net.points[level.item]
            at_hand[item] = units = level.opening + there[item] + point.released[week]
            if item in used and (item in made or item in self.under_way) and not point.wait:
                units = max(units - point.unready(week), used[item] - made[item], 0.0)
                units -= sum(flow.quantity for flow in self.under_way[item])
                if used[item] > units + self.doubts[item]:
                    self.scarce[item] = units
        self.runs = grouped(
            (self._run(lot, own) for lot, own in flows.items()), lambda run: run.lot.line
        )
        self.clocks = {name: line.clock(week) for name, line in net.lines.items()}
        spare = {item: at_hand[item] - used[item] for item in made}
        self.promised = {} if net.is_held(week) else self._promised(plan, spare)

    def _promised(self, plan: Plan, spare: dict[str, float]) -> dict[Run, float]:
        """`spare` is what there is for customers before any run. Its runs share the rest."""
        days = grouped(dated_deliveries(self.net, plan, self.week), lambda due: due[0])
        runs = grouped(chain(*self.runs.values()), lambda run: run.lot.product)
        promised: dict[Run, float] = {}
        for product in (product for product in days if runs[product]):
            good = sum(run.lot.good_quantity for run in runs[product])
            for _, day, units in days[product] if good else ():
                share = min((units - spare[product]) / good, 1.0)
                for run in runs[product] if share * good > doubt_in(good) else ():
                    end = self.clocks[run.lot.line].worked_by((day + 1) * DAY)
                    end += (1 - share) * run.minutes
                    promised[run] = min(end, promised.get(run, end))
        return promised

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
