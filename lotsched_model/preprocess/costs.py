"""What a good unit of each item costs at least, without setups."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from lotsched_model.problem import Offer, Routing

if TYPE_CHECKING:
    from lotsched_model.preprocess.indexed import IndexedProblem


def least_costs(
    data: "IndexedProblem",
    price: Callable[[Offer], float],
    yield_rate: Callable[[Routing], float] = lambda routing: routing.yield_rate,
) -> dict[str, float]:
    costs: dict[str, float] = {}
    for item in reversed(data.parents_first()):
        ways = [price(offer) / (1 - offer.defect_rate) for offer in data.offers_of[item]]
        for routing in data.routings_of[item]:
            parts = sum(costs[m] * q for m, q in data.recipes[item, routing.line].items())
            ways.append((routing.unit_cost + parts) / yield_rate(routing))
        costs[item] = min(ways, default=0.0)
    return costs
