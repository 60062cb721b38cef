"""The look-ahead as one linear program; or, where that is too slow, in windows of a few weeks.

Going backward, each window then says what it needs from the weeks before it.
"""

from itertools import pairwise
from typing import Any

from lotsched_model.lookahead.allowances import Allowances
from lotsched_model.lookahead.priced import PricedRough
from lotsched_model.lookahead.rough import Rough
from lotsched_model.lookahead.targets import targets_of
from lotsched_model.lookahead.terms import Window, ready_offer
from lotsched_model.lookahead.values import values_of
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.program import Vector
from lotsched_model.network.network import Network
from lotsched_model.plan import Lookahead, StockValue
from lotsched_model.search.params import SearchParams
from lotsched_model.tolerances import doubt_in

# HiGHS's code for this way of pricing, which is the quickest on these programs.
DEVEX = 1


class Windows:
    """`ends` are the weeks before which a window ends. The first takes in every lead time."""

    def __init__(self, net: Network, params: SearchParams) -> None:
        self.net, self.params, self.allowances = net, params, Allowances(net)
        self.ends = [net.reach]
        # By the week that a window starts with.
        self.asked: dict[int, dict[str, float]] = {}
        self._waits = max((point.wait for point in net.points.values()), default=0)
        # So far must a window see beyond its own weeks, to order and make in time for the next.
        scarce = (op.lead for op in net.buys if not ready_offer(net, op.output))
        self.overlap = max(self._waits + max(scarce, default=0), 1)
        self._options: dict[str, Any] = {"simplex_dual_edge_weight_strategy": DEVEX}
        self._is_lean = False

    def aims(self, deadline: Deadline) -> Lookahead | None:
        """The horizon's targets and stock values. `None` if time runs out."""
        values = self._values(deadline)
        self._is_lean = values is not None
        solved = self._from_the_start(deadline)
        return solved and Lookahead(targets=targets_of(*solved), values=values or ())

    def _values(self, deadline: Deadline) -> tuple[StockValue, ...] | None:
        """`None` if they are not asked for, or would take too long."""
        net = self.net
        if (
            not net.problem.level_load
            or len(net.points) * net.reach > self.params.lookahead.priced_rows
        ):
            return None
        rough = PricedRough(net, self.allowances, self._first_window(net.reach))
        solver = Solver(rough.lp.program(), rough.cost(), **self._options)
        found = solver.solve(self._soon(deadline))
        return None if found.x is None else values_of(rough, found.x, found.row_duals)

    def _from_the_start(self, deadline: Deadline) -> tuple[Rough, Vector] | None:
        """The solved model that takes in the horizon."""
        net, params = self.net, self.params
        rows = len(net.points) * net.reach
        # Where no line is full for long, the simplex method takes about a step for each row.
        steps = {"simplex_iteration_limit": int(params.lookahead.rough_steps_per_row * rows)}
        if rows <= params.lookahead.whole_rough_rows:
            steps = {}
        if solved := self._solve_first(self._soon(deadline), **steps):
            return solved
        leads = max((op.lead for op in net.buys), default=0)
        first = len(net.weeks) + max(leads + self._waits, 1)
        self.ends[:0] = range(first, net.reach, params.lookahead.window_weeks)
        self._options = {"solver": "ipm"}
        self._ask(self._soon(deadline))
        return self._solve_first(self._soon(deadline))

    def solve(
        self, window: Window, deadline: Deadline, **options: Any
    ) -> tuple[Rough, Vector] | None:
        rough = Rough(self.net, self.allowances, window)
        x = rough.solve(self.params, deadline, **self._options, **options)
        return None if x is None else (rough, x)

    def _solve_first(self, deadline: Deadline, **options: Any) -> tuple[Rough, Vector] | None:
        return self.solve(self._first_window(self.ends[0]), deadline, **options)

    def _first_window(self, end: int) -> Window:
        stock = {name: point.opening for name, point in self.net.points.items()}
        owed = {name: point.owed for name, point in self.net.products.items()}
        return Window(range(end), {}, self.asked.get(end, {}), stock, owed, self._is_lean)

    def _ask(self, deadline: Deadline) -> None:
        """If time runs out, only the first window is left."""
        for first, end in reversed(list(pairwise(self.ends))):
            window = Window(range(first, end), {}, self.asked.get(end, {}))
            if not (solved := self.solve(window, deadline)):
                del self.ends[1:]
                return
            rough, x = solved
            self.asked[first] = {
                item: rough.opening(item) + x[column]
                for item, column in rough.asking.items()
                if x[column] > 100 * doubt_in(rough.opening(item))
            }

    def _soon(self, deadline: Deadline) -> Deadline:
        seconds = max(
            self.params.lookahead.lookahead_share * deadline.left,
            self.params.stopping.grace_seconds,
        )
        return deadline.unhurried().within(seconds)
