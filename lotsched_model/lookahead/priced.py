"""The rough model in money alone, over the horizon and every later week, for its duals."""

import math

import numpy as np

from lotsched_model.lookahead.rough import Rough
from lotsched_model.lookahead.terms import Rank
from lotsched_model.mip.program import Places, Vector

# These are charged at an item's price or cost already.
IN_MONEY = (
    Rank.DEMAND,
    Rank.SAFETY_STOCK,
    Rank.LATER_DEMAND,
    Rank.LATER_SAFETY_STOCK,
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

    def _reserve(self, line: str, week: int) -> float:
        """Overtime that is priced is seldom planned for, so it serves as the reserve."""
        return max(super()._reserve(line, week) - self.net.line_time(line).extra[week], 0.0)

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
