"""What the later weeks ask of the horizon: targets, stock values and outlets.

A linear program gives the values, and a small plant's targets. A large plant's come from a first
master schedule, which takes time in proportion to its size.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotsched_model.lookahead.allowances import Allowances
from lotsched_model.lookahead.budget import seconds_for, within
from lotsched_model.lookahead.outlets import outlets_of
from lotsched_model.lookahead.priced import PricedRough
from lotsched_model.lookahead.rough import DEVEX, Rough
from lotsched_model.lookahead.targets import targets_of
from lotsched_model.lookahead.values import values_of
from lotsched_model.master.books import Books
from lotsched_model.master.choosing import Reach
from lotsched_model.master.construction import Construction
from lotsched_model.master.handover import asked_for
from lotsched_model.master.score import Score
from lotsched_model.master.sweeping import Guide
from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.program import Vector
from lotsched_model.network.buffers import aiming_at
from lotsched_model.network.network import Network
from lotsched_model.network.requirements import Needs, requirements
from lotsched_model.plan import Lookahead, StockValue
from lotsched_model.search.params import SearchParams


@dataclass(frozen=True)
class Aims:
    """`promise` is the shortfall of the rough plan, and `draft` the first master schedule."""

    asked: Lookahead
    construction: Construction
    promise: Score | None = None
    draft: Books | None = None


class Aiming:
    def __init__(self, net: Network, params: SearchParams) -> None:
        self.net, self.params, self._rows = net, params, len(net.points) * net.reach
        self.needs: dict[str, Needs] = requirements(net, range(net.known))

    def aims(self, deadline: Deadline) -> Aims:
        net, limits = self.net, self.params.lookahead
        values, guide = self._priced(deadline) or ((), None)
        construction, promise, draft = Construction(net, self.needs, guide), None, None
        x, rough = None, None
        if self._rows <= limits.rough_rows:
            rough = Rough(net, self._allowances, is_lean=guide is not None)
            x = rough.solve(self.params, self._soon(deadline))
        if rough and x is not None:
            targets, promise = targets_of(rough, x), Score(0.0, *rough.shortfalls(x))
        else:
            draft = self._draft(guide, deadline)
            targets = asked_for(draft) if draft else ()
        asked = Lookahead(targets=targets, values=values)
        outlets = outlets_of(aiming_at(net, asked), self.needs)
        return Aims(replace(asked, outlets=outlets), construction, promise, draft)

    def _draft(self, guide: Guide | None, deadline: Deadline) -> Books | None:
        """It has the time that the last master schedule leaves of their share."""
        limits = self.params.lookahead
        seconds = limits.master_share * deadline.left - seconds_for(self.net, limits)
        net = within(self.net, limits, 0.8 * seconds)
        # Without stock values, no buffer is worth asking the horizon for.
        net = replace(net, buffers={}) if guide is None else net
        construction = Construction(net, self.needs, guide)
        return construction.best(None, Reach.ALL_WEEKS, deadline.within(seconds))

    @cached_property
    def _allowances(self) -> Allowances:
        return Allowances(self.net, self.needs)

    def _priced(self, deadline: Deadline) -> tuple[tuple[StockValue, ...], Guide] | None:
        """`None` if values are not asked for, or would take too long."""
        if not self.net.problem.level_load or self._rows > self.params.lookahead.priced_rows:
            return None
        rough = PricedRough(self.net, self._allowances)
        found = Solver(rough.lp.program(), rough.cost(), **DEVEX).solve(self._soon(deadline))
        if found.x is None:
            return None
        return values_of(rough, found.x, found.row_duals), _built_ahead(rough, found.x)

    def _soon(self, deadline: Deadline) -> Deadline:
        seconds = self.params.lookahead.lookahead_share * deadline.left
        return deadline.unhurried().within(max(seconds, self.params.stopping.grace_seconds))


def _built_ahead(rough: Rough, x: Vector) -> Guide:
    guide = {}
    for item in (name for name, makes in rough.net.makes_of.items() if makes):
        closing, level = rough.closing(item, x), rough.level[item]
        inherited = np.array(rough.allowances.needs[item].closing[: len(closing)])
        if (is_ahead := closing > 1.001 * np.maximum(level, inherited) + 1e-3).any():
            guide[item] = np.where(is_ahead, closing, 0.0).tolist()
    return guide
