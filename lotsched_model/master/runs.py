"""An operation's runs by week, and the capacities that they draw on."""

from typing import NamedTuple

from lotsched_model.master.journal import Journal, Weeks
from lotsched_model.network.types import Operation
from lotsched_model.rules.sizes import rounded_down
from lotsched_model.tolerances import FEASIBILITY, ROUNDING


class Account(NamedTuple):
    """A capacity's weeks. `changing` is the part of `load` that is allowed for changeovers."""

    load: Weeks
    changing: Weeks
    regular: Weeks
    most: Weeks


class Draw(NamedTuple):
    """What a run takes of an account. `entry` is for the changeover into its family."""

    account: Account
    per_unit: float
    per_run: float
    entry: float


class Source(NamedTuple):
    """A line's or a supplier's weeks: its runs, and their list value.

    A line's week has `carried` 1 once a family has been found that it can start on.
    """

    runs: Weeks
    value: Weeks
    carried: Weeks


class Runs:
    """`kin` counts its family's runs on its line, and `entry_cost` is for changing over to it."""

    def __init__(
        self, op: Operation, source: Source, kin: Weeks, draws: list[Draw], entry_cost: float
    ) -> None:
        self.op, self.source, self.draws = op, source, draws
        self._kin, self._entry_cost = kin, entry_cost
        self._changes_over = bool(entry_cost) or any(draw.entry for draw in draws)
        self.quantity = [0.0] * len(kin)
        self.most = [op.maximum[t] if op.is_open(t) else 0.0 for t in range(len(kin))]
        self.least = max(op.minimum, op.multiple)
        self._step = max(op.multiple * (1 - 2 * ROUNDING), FEASIBILITY)

    def enters(self, week: int) -> bool:
        """Whether a run would need a changeover.

        A week may start on one family that the week before ran, or on any if that was idle.
        """
        if not self._changes_over or self._kin[week]:
            return False
        source = self.source
        may_carry = week and (self._kin[week - 1] or not source.runs[week - 1])
        return bool(source.carried[week] or not may_carry)

    def fixed_cost(self, week: int) -> float:
        """Of a new run: its setup and changeover, or its supplier's order."""
        if self.op.is_make:
            return self.op.run_cost + self._entry_cost * self.enters(week)
        return 0.0 if self.source.runs[week] else self.op.tariff.order_cost

    def headroom(self, week: int) -> tuple[float, float]:
        """The largest run in whole batches that there is capacity for: with overtime, and without.

        Both are 0 if it can be no larger than it is.
        """
        old = self.quantity[week]
        most = regular = self.most[week]
        enters = not old and self.enters(week)
        for (load, _, usual, full), per_unit, per_run, entry in self.draws:
            taken = load[week] if old else load[week] + per_run + entry * enters
            if taken > full[week] + FEASIBILITY / 10:
                return 0.0, 0.0
            if per_unit:
                most = min(most, old + (full[week] - taken) / per_unit)
                regular = min(regular, old + (usual[week] - taken) / per_unit)
        if most < old + self._step:
            return 0.0, 0.0
        whole = rounded_down(most, self.op.multiple)
        return whole, whole if regular >= most else rounded_down(regular, self.op.multiple)

    def book(self, journal: Journal, week: int, quantity: float, *, changes_over: bool) -> None:
        old, source = self.quantity[week], self.source
        enters = changes_over and not old and self.enters(week)
        journal.keep(self.quantity, slice(week, week + 1))
        self.quantity[week] = quantity
        for account, per_unit, per_run, entry in self.draws:
            fixed = 0.0 if old else per_run + entry * enters
            journal.add(account.load, week, per_unit * (quantity - old) + fixed)
            if enters:
                journal.add(account.changing, week, entry)
        if not old:
            if not enters and not self._kin[week]:
                journal.add(source.carried, week, 1.0)
            journal.add(source.runs, week, 1.0)
            journal.add(self._kin, week, 1.0)
        if self.op.tariff.min_value:
            journal.add(source.value, week, self.op.tariff.price * (quantity - old))
