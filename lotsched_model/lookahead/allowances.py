"""What setups, scrap and surprises take from a week that is planned without them."""

import math
from collections import defaultdict
from statistics import fmean

from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.preprocess.sizes import least_lot
from lotsched_model.problem import Routing

# A busy line runs longer lots, sooner than lose more of its week than this.
GREATEST_SHARE = 0.5

# In standard deviations of the week's load, and at most as a share of the week.
RESERVE, GREATEST_RESERVE = 0.5, 0.25
# Changeovers into a family are averaged over so many others.
SAMPLED_FAMILIES = 20


class Allowances:
    """Each product is taken to run at its economic interval, within the horizon's length."""

    def __init__(self, data: IndexedProblem) -> None:
        self.data = data
        self._lots: dict[Routing, float] = {}
        self._resource_setups: dict[str, float] = defaultdict(float)
        setups: dict[str, float] = defaultdict(float)
        visits: dict[tuple[str, str], float] = defaultdict(float)
        for product, record in data.products.items():
            needed = [units for units in data.needs[product].supply[: data.reach] if units]
            for routing in data.routings_of[product] if needed else ():
                weekly = fmean(needed) / routing.yield_rate
                self._lots[routing] = lot = self._usual_lot(routing, weekly)
                lots = min(weekly / lot, 1.0) * _share_of_weeks(data, product)
                lots /= len(data.routings_of[product])
                for name, (_, per_lot) in data.shared.of_lot(routing).items():
                    self._resource_setups[name] += lots * per_lot
                setups[routing.line] += lots * routing.setup_minutes
                visits[routing.line, record.family] += lots
        self._variance = _variance_of_load(data)
        self._shares = {}
        for line in data.lines:
            own = {f: min(visits[line, f], 1.0) for f in data.families[line] if visits[line, f]}
            usual = max(data.minutes(line, week) for week in range(data.reach))
            changing = self._changeover_minutes(line, own)
            for name, crew in data.shared.of_changeovers(line).items():
                self._resource_setups[name] += crew * changing
            minutes = setups[line] + changing
            self._shares[line] = min(minutes / usual, GREATEST_SHARE) if usual else 0.0

    def minutes(self, line: str, week: int) -> float:
        """Set aside from the week, if the line works all of it."""
        return self._shares[line] * self.data.minutes(line, week)

    def resource_share(self, name: str) -> float:
        usual = max(self.data.shared.minutes(name, week) for week in range(self.data.reach))
        return min(self._resource_setups[name] / usual, GREATEST_SHARE) if usual else 0.0

    def reserve(self, line: str, week: int) -> float:
        """The minutes that a week keeps in hand for demand above its forecast."""
        spread = RESERVE * math.sqrt(self._variance.get((line, week), 0.0))
        return min(spread, GREATEST_RESERVE * self.data.minutes(line, week))

    def yield_rate(self, routing: Routing) -> float:
        """With the start-up scrap spread over a usual lot."""
        lot = self._lots.get(routing, math.inf)
        return routing.yield_rate / (1 + routing.startup_scrap / lot)

    def _usual_lot(self, routing: Routing, weekly: float) -> float:
        holding = self.data.products[routing.product].holding_cost
        longest = weekly * min(len(self.data.weeks), self.data.life.weeks(routing.product) + 1)
        economic = math.sqrt(2 * weekly * routing.setup_cost / holding) if holding else longest
        economic = min(economic, longest) if routing.setup_cost else 0.0
        return min(max(weekly, economic, least_lot(routing)), routing.max_lot or math.inf)

    def _changeover_minutes(self, line: str, visits: dict[str, float]) -> float:
        if line not in self.data.sequenced_lines or len(visits) < 2:
            return 0.0
        minutes = 0.0
        for family, often in visits.items():
            others = [f for f in list(visits)[: SAMPLED_FAMILIES + 1] if f != family]
            steps = (self.data.changeover(line, other, family) for other in others)
            # A good sequence takes the quicker half.
            ways = sorted(step.minutes for step in steps if step.allowed) or [0.0]
            minutes += often * fmean(ways[: math.ceil(len(ways) / 2)])
        # Each week starts on the family that the last one ended on.
        return minutes * max(1 - 1 / sum(visits.values()), 0.0)


def _variance_of_load(data: IndexedProblem) -> dict[tuple[str, int], float]:
    """By line and week, with each product's forecast error shared evenly among its lines."""
    variance: dict[tuple[str, int], float] = defaultdict(float)
    for product in (p for p in data.products.values() if p.forecast_error):
        routings = data.routings_of[product.name]
        for routing in routings:
            for week in range(data.reach):
                error = product.forecast_error * data.forecast(product.name, week).max_quantity
                variance[routing.line, week] += (error * routing.unit_minutes) ** 2 / len(routings)
    return variance


def _share_of_weeks(data: IndexedProblem, product: str) -> float:
    """Of those from its first need on, in which it has any."""
    needed = [bool(units) for units in data.needs[product].supply[: data.reach]]
    return fmean(needed[needed.index(True) :])
