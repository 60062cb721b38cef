"""Cuts that make a relaxation pay for whole setups and orders: lot sizing's (l,S) inequalities.

The demand of a run of weeks is met from the stock before it and from the supplies within it. No
supply can serve more of that demand than is still to come, and none at all without its binary.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from lotsched_model.mip.program import Cuts, Mask, Vector
from lotsched_model.search.bound.flows import Supplies
from lotsched_model.search.bound.sums import Sums

# Of the demand in the run.
LEAST_VIOLATION = 2e-3


@dataclass(frozen=True)
class Requirement:
    """Some or all of each item's weekly demand, and the part that may not be late, with caps."""

    amount: Sums
    cap: Vector
    due: Sums
    due_cap: Vector

    def mixed(self, shares: sparse.csr_array) -> "Requirement":
        return Requirement(*_mixed(self, shares))


@dataclass(frozen=True)
class Cover:
    """What stands between each item's demand and its supplies, week by week."""

    stock: Sums  # As the week starts.
    opening: Vector  # The part of `stock` that is known.
    relief: Sums  # Lessens the week's need.
    given: Vector  # The part of `relief` that is known.
    backlog: Sums
    carried: Sums  # Last week's backlog.
    most_carried: Vector

    def mixed(self, shares: sparse.csr_array) -> "Cover":
        return Cover(*_mixed(self, shares))


def _mixed(tables: Requirement | Cover, shares: sparse.csr_array) -> list[Any]:
    own = vars(tables).values()
    return [table.mixed(shares) if isinstance(table, Sums) else shares @ table for table in own]


def ls_cuts(
    demands: list[Requirement], cover: Cover, supplies: Supplies, x: Vector, longest: int
) -> Cuts:
    """For each supplied item and run of weeks, the cut that `x` breaks by the most, if any."""
    cuts = Cuts.none(len(x))
    if not len(supplies.item):
        return cuts
    supplied = np.isin(np.arange(len(cover.opening)), supplies.item)
    values: dict[int, Vector] = {}
    binary = supplies.weakest_binary(x)
    either = (False, True) if cover.most_carried.any() else (False,)
    for length in range(1, min(longest, cover.stock.weeks) + 1):
        kinds = [
            _Runs(demand, cover, supplies, binary, length, carries=carries, on_time=on_time)
            for demand, carries, on_time in product(demands, either, either)
        ]
        violations = np.array([kind.violation(x, values) for kind in kinds])
        best, worth_it = violations.argmax(axis=0), violations.max(axis=0) > LEAST_VIOLATION
        worth_it &= supplied[:, None]
        for k, kind in enumerate(kinds):
            if (chosen := worth_it & (best == k)).any():
                cuts += kind.cuts(chosen)
    return cuts


class _Runs:
    """One kind of cut for every item and every run of `length` weeks.

    With `carries`, the backlog carried into the run counts as demand. With `on_time`, the last
    week counts only what may not be late; otherwise all of it, less its backlog.
    """

    def __init__(
        self,
        demand: Requirement,
        cover: Cover,
        supplies: Supplies,
        binary: Sums,
        length: int,
        *,
        carries: bool,
        on_time: bool,
    ) -> None:
        self.supplies, self.binary, self.length = supplies, binary, length
        self.is_first = first = 1.0 * (np.arange(length) == 0)
        last = first[::-1]
        self.needs = [
            (demand.amount, 1 - last * on_time),
            (demand.due, last * on_time),
            (cover.backlog, -last * (not on_time)),
            (cover.carried, first * carries),
            (cover.stock, -first),
            (cover.relief, -np.ones(length)),
        ]
        late = self._runs(demand.cap - demand.due_cap)
        caps = self._runs(demand.cap) - late * last * on_time
        to_come = np.cumsum(caps[..., ::-1], axis=-1)[..., ::-1].copy()
        to_come[..., 1:] += late[..., :-1]
        to_come[..., 0] += self._runs(cover.most_carried)[..., 0] * carries
        self.total = to_come[..., 0]
        uncovered = (
            self.total - self._runs(cover.opening)[..., 0] - self._runs(cover.given).sum(axis=-1)
        )
        self.total = uncovered = np.maximum(uncovered, 0.0)
        self.reach = np.minimum(to_come, uncovered[..., None])[supplies.item]

    def violation(self, x: Vector, values: dict[int, Vector]) -> Vector:
        """Choose each supply's least term, and say by how much the needs exceed them."""

        def at(sums: Sums) -> Vector:
            if id(sums) not in values:
                values[id(sums)] = sums.at(x)
            return self._runs(values[id(sums)])

        supplies, reach = self.supplies, self.reach
        flow, by_setup = at(supplies.flow), reach * at(self.binary)
        by_week = np.minimum(flow, by_setup).sum(axis=-1)
        entries = np.where(self.is_first, at(supplies.visit), at(supplies.entry))
        by_entry = np.where(supplies.in_sequence[:, None], (reach * entries).sum(axis=-1), np.inf)
        self.by_entry = (by_entry < by_week * (1 - 1e-6))[..., None]
        self.by_binary = (by_setup <= flow + 1e-6 * reach) | (reach <= 0)

        needs = [at(sums) * rate for sums, rate in self.needs if rate.any()]
        excess = np.sum(needs, axis=(0, -1))
        np.subtract.at(excess, supplies.item, np.minimum(by_week, by_entry))
        return np.where(self.total > 0, excess / np.maximum(self.total, 1e-3), 0.0)

    def cuts(self, chosen: Mask) -> Cuts:
        supplies, reach, by_entry = self.supplies, self.reach, self.by_entry
        served = [
            (supplies.flow, -1.0 * (~by_entry & ~self.by_binary)),
            (self.binary, -reach * (~by_entry & self.by_binary)),
            (supplies.visit, -reach * by_entry * self.is_first),
            (supplies.entry, -reach * by_entry * (1 - self.is_first)),
        ]
        number = np.cumsum(chosen).reshape(chosen.shape) - 1
        rows = sparse.csr_array((int(chosen.sum()), supplies.flow.terms.shape[1]))
        for parts, item in ((self.needs, np.arange(len(chosen))), (served, supplies.item)):
            for sums, rates in parts:
                wanted = chosen[item][..., None] * rates
                key, first, offset = places = np.nonzero(wanted)
                if len(key):
                    cells = number[item[key], first], key * sums.weeks + first + offset
                    shape = rows.shape[0], sums.terms.shape[0]
                    rows += sparse.csr_array((wanted[places], cells), shape=shape) @ sums.terms
        return Sums(rows, 1).as_cuts()

    def _runs(self, weekly: Vector) -> Vector:
        return sliding_window_view(weekly, self.length, axis=1)
