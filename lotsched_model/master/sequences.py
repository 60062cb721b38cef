"""Whether the horizon of a master schedule has a sequence, since it only allows for changeovers."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from lotsched_model.grouping import grouped
from lotsched_model.master.books import Books
from lotsched_model.network.sequencing import Sequencing
from lotsched_model.tolerances import doubt_in

Paths = Mapping[tuple[str, int], tuple[str, ...]]


def overruns(books: Books, paths: Paths) -> Iterator[tuple[str, int, float]]:
    """By line and week, the minutes too many; infinite for a changeover that is not allowed.

    Families keep the order of a plan's `paths`, and any other goes where it adds least.
    """
    net = books.net
    runs = grouped((x for x in books.runs if x.op.is_make), lambda x: x.op.source)
    for name in net.sequenced_lines:
        line, last = net.lines[name], [*filter(None, [net.lines[name].first])]
        for week in net.weeks:
            own = [x for x in runs[name] if x.quantity[week]]
            families = dict.fromkeys(x.op.family for x in own)
            planned = [*dict.fromkeys([*last, *paths[name, week]])]
            direct = [f for f in planned if f in families or [f] == last]
            ways = (_with(line, path, families, len(last)) for path in (planned, direct))
            work = sum(x.op.minutes(x.quantity[week]) for x in own)
            most = net.line_time(name).most(week)
            # The plan's own way may change over early, for the next week's sake.
            for path in ways:
                if (excess := work + _minutes(line, path) - most) <= 10 * doubt_in(most):
                    break
            else:
                yield name, week, excess
            last = path[-1:]


def _with(line: Sequencing, path: list[str], families: Mapping[str, None], first: int) -> list[str]:
    """It ends as it did, unless only its end has a place for one of them."""
    for family in (family for family in families if family not in path):
        ways = [[*path[:k], family, *path[k:]] for k in range(first, len(path) + 1)]
        inner = min(ways[:-1] or ways, key=lambda way: _minutes(line, way))
        path = inner if _minutes(line, inner) < math.inf else ways[-1]
    return path


def _minutes(line: Sequencing, path: list[str]) -> float:
    steps = (line.changeover(*pair) for pair in pairwise(path))
    return sum(step.minutes if step.allowed else math.inf for step in steps)
