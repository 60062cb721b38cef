"""What a solution decides. Everything else in a plan follows from these."""

from dataclasses import dataclass, field

from lotsched_model.network.tariffs import OrderLine
from lotsched_model.network.types import Slot


@dataclass(frozen=True)
class Decisions:
    """Quantities by item and week, lots by slot, paths by line and week.

    A lot of 0 is a setup with nothing made. A line on which order is free has no path.
    Open orders are no part of `accepted` and `backlog`: those not yet delivered are `late`.
    """

    accepted: dict[tuple[str, int], float]
    backlog: dict[tuple[str, int], float]
    closing: dict[tuple[str, int], float]
    lots: dict[Slot, float]
    paths: dict[tuple[str, int], list[str]]
    purchases: dict[OrderLine, float]
    late: dict[tuple[str, int], float] = field(default_factory=dict)
    expired: dict[tuple[str, int], float] = field(default_factory=dict)


def clean(quantity: float) -> float:
    """The number without a solver's dust: 14.999999999 is 15, and -0.0 is 0.0."""
    short = round(quantity, 4)
    if abs(quantity - short) <= 2e-8 + 1e-13 * abs(quantity):
        return float(short) + 0.0
    return float(f"{quantity:.14g}")
