"""How much of what the horizon leaves the later weeks can use, before it expires or they end.

Stock that the plan inherits is charged for nothing, or it would be turned into unwanted product.
"""

from collections.abc import Iterator
from itertools import accumulate

from lotsched_model.network.network import Network
from lotsched_model.network.requirements import Needs, requirements
from lotsched_model.network.types import FOREVER, StockPoint
from lotsched_model.plan import Outlet
from lotsched_model.results.decisions import clean


def doomed(net: Network, needs: dict[str, Needs], item: str) -> float:
    """The inherited stock that outlasts the horizon, only to expire unused."""
    point, first = net.points[item], len(net.weeks)
    if not point.perishes or not (left := _inherited(net, needs, item)):
        return 0.0
    used = enumerate(accumulate(needs[item].out[first : net.reach]), first)
    return max([0.0, *(left - _outlasting(net, point, week) - units for week, units in used)])


def outlets_of(net: Network, needs: dict[str, Needs]) -> tuple[Outlet, ...]:
    """`net` has its targets and stock values."""
    points = net.points.values()
    has_range = any(x.max_demand != x.min_demand for x in points)
    most = requirements(net, range(net.known), sells_all=True) if has_range else needs
    return tuple(x for point in points for x in _of_point(net, point, needs, most) if x.cost)


def _of_point(
    net: Network, point: StockPoint, needs: dict[str, Needs], most: dict[str, Needs]
) -> Iterator[Outlet]:
    name, first, end = point.name, len(net.weeks), net.last_arrival(point.name)
    # Recipes take it by the batch, and no more exactly than their yield and scrap allow.
    lumps = sum(
        op.inputs[name] * (op.size(op.scrap) + op.scrap)
        for op in net.users[name]
        if any(most[op.output].supply[first:])
    )
    used = list(accumulate(most[name].out[first : net.reach], initial=lumps))[1:]
    inherited, values = _inherited(net, needs, name), net.values.get(name, [])
    # What meets an aim only on paper has to be bought again.
    worth = max(sum(x.cost for x in values), point.unit_cost * bool(net.target(name, end)))
    for came in range(max(first - point.shelf, 0), min(end + 1, net.reach - point.shelf)):
        weeks = (last := came + point.shelf) - first
        rivals = sum(
            x.quantity for x in point.given if first <= x.week and point.last_week(x) <= last
        )
        quantity = max(used[weeks] - rivals, 0.0) + min(_outlasting(net, point, last), inherited)
        cost = point.waste_cost + point.holding_cost * weeks + worth
        yield Outlet(name, came + 1, clean(max(quantity, inherited)), cost)
    if end + point.shelf >= net.reach:
        level = max(point.floor[net.reach - 1], net.buffer(name, net.reach - 1))
        wanted = (used[-1] + level + doomed(net, needs, name), *net.levels_wanted(name, end))
        quantity = max(inherited, *wanted, *(x.quantity for x in values))
        yield Outlet(name, FOREVER, clean(quantity), point.holding_cost * len(used))


def _inherited(net: Network, needs: dict[str, Needs], item: str) -> float:
    """What is left of all that is given as the horizon ends."""
    left = needs[item].closing[net.last_week]
    left -= sum(needs[item].supply[t] for t in net.points[item].fresh_weeks(net.last_week))
    return max(min(left, net.points[item].lasting(net.last_week)), 0.0)


def _outlasting(net: Network, point: StockPoint, week: int) -> float:
    """Of what is given within the horizon."""
    return point.lasting(week) - point.lasting(week, len(net.weeks))
