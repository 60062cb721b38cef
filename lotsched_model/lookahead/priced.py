"""The rough model in money alone, over the horizon and every later week, for its duals."""

import math

import numpy as np

from lotsched_model.lookahead.rough import Rough
from lotsched_model.lookahead.terms import Rank
from lotsched_model.mip.program import Places, Vector
from lotsched_model.network.types import Operation, StockPoint

# These are charged at an item's price or cost already.
IN_MONEY = (
    Rank.ORDERS,
    Rank.DEMAND,
    Rank.SAFETY_STOCK,
    Rank.BUFFERS,
    Rank.COST,
)
# As a share of its worth, each week: what costs nothing to hold is still made as late as it can be.
LEAST_HOLDING = 1e-5


class PricedRough(Rough):
    """Every week pays its costs, so that holding is weighed against overtime and thin buffers."""

    def cost(self) -> Vector:
        """A firm lot left out, or a store overrun, counts as the loss of a week's sales."""
        lp, net = self.lp, self.net
        sales = max(
            sum(net.points[p].max_demand[t] * net.points[p].price[t] for p in net.products)
            for t in self.weeks
        )
        others = max(sales, 1.0) * lp.objective(Rank.FIRM_LOTS)
        others += LEAST_HOLDING * lp.objective(Rank.HOLDING)
        return sum((lp.objective(rank) for rank in IN_MONEY), others)

    def _paying_weeks(self) -> Vector:
        return np.ones(len(self.weeks))

    def _unit_cost(self, op: Operation) -> Vector:
        """Were setups free in later weeks, the horizon would put all its own off."""
        return super()._unit_cost(op) + self.allowances.cycle_cost(op)

    def _lateness(self, point: StockPoint, weight: float) -> float:
        """Twice the price, so that in money too an order goes before its product's forecast."""
        return 2 * point.lateness

    def _keep_reserve(self, line: str, rows: Places) -> None:
        """Overtime that is priced is seldom planned for, so it serves as the reserve."""
        extra = self.net.line_time(line).extra
        reserve = self.weekly(lambda t: max(self.allowances.reserve(line, t) - extra[t], 0.0))
        if reserve.any():
            kept = self.lp.columns(reserve)
            self.lp.put(rows, kept, 1.0)
            self.lp.put(self.lp.rows(reserve, reserve), kept, 1.0)

    def _charge_far_ahead(self, item: str, columns: Places, share: float) -> None:
        """Not in the horizon, which must find its stock worth just what the duals say."""
        holding = max(self.net.points[item].holding_cost, LEAST_HOLDING * self.worth(item))
        self.lp.charge(Rank.COST, columns, share * holding * self.is_later)

    def _last_week_in_doubt(self, item: str) -> float:
        return math.inf

    def _add_thinning(self, item: str, floor: Vector) -> list[Places]:
        pieces = [self.net.buffers.get((item, week), []) for week in self.weeks]
        columns, below = [], floor
        for k in range(max(map(len, pieces))):
            top = np.maximum([own[k].quantity if own else 0.0 for own in pieces], floor)
            columns.append(self.lp.columns(top - below))
            slopes = [sum(piece.cost for piece in own[k:]) for own in pieces]
            self.lp.charge(Rank.BUFFERS, columns[-1], slopes)
            below = top
        return columns
