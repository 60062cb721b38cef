"""How far two figures may differ and still be the same, given how a solver works."""

from dataclasses import dataclass

# HiGHS lets a constraint or a whole number be out by this much.
SOLVER_ERROR = 1e-6
_ABSOLUTE = 10 * SOLVER_ERROR
_OF_A_QUANTITY = 1e-7
_OF_MONEY = 1e-9


def margin(*sizes: float) -> float:
    """The error to allow in a quantity worked out from figures of these sizes."""
    return _ABSOLUTE + _OF_A_QUANTITY * max(map(abs, sizes))


def exceeds(quantity: float, limit: float, doubt: float = 0.0) -> bool:
    return quantity - limit > margin(quantity, limit) + doubt


def differs(one: float, other: float, doubt: float = 0.0) -> bool:
    return abs(one - other) > margin(one, other) + doubt


def off_multiple(quantity: float, multiple: float) -> bool:
    if not multiple:
        return False
    return differs(quantity, round(quantity / multiple) * multiple, multiple * SOLVER_ERROR)


@dataclass
class Tally:
    """A sum of rates times quantities. `doubt` is what the solver's error in those can add."""

    total: float = 0.0
    doubt: float = 0.0

    def add(self, rate: float, quantity: float = 1.0) -> "Tally":
        self.total += rate * quantity
        self.doubt += abs(rate) * SOLVER_ERROR
        return self


def misstates(amount: float, due: Tally) -> bool:
    """Money is held to a finer share than quantities: a setup is tiny beside a week's revenue."""
    return abs(amount - due.total) > _ABSOLUTE + _OF_MONEY * abs(due.total) + due.doubt
