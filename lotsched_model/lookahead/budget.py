"""How many weeks there is time for."""

from lotsched_model.network.network import Network
from lotsched_model.search.params import LookingAhead


def seconds_for(net: Network, params: LookingAhead) -> float:
    """Of one master schedule."""
    return params.seconds_per_row * len(net.points) * net.reach


def within(net: Network, params: LookingAhead, seconds: float) -> Network:
    """The network with the weeks that a master schedule gets through, and all that orders need."""
    share = max(seconds, params.least_seconds) / seconds_for(net, params)
    slowest = max((op.lead for op in net.buys), default=0)
    slowest += max(point.wait for point in net.points.values())
    reach = max(int(share * net.reach), len(net.weeks) + slowest + 1)
    return net.until(reach)
