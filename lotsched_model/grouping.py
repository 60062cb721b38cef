"""Rows and amounts by key."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Row = TypeVar("Row")
Key = TypeVar("Key", bound=Hashable)


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> defaultdict[Key, list[Row]]:
    """The rows under each key, in their order."""
    groups: defaultdict[Key, list[Row]] = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def totals(amounts: Iterable[tuple[Key, float]]) -> defaultdict[Key, float]:
    """The sum under each key."""
    sums: defaultdict[Key, float] = defaultdict(float)
    for key, amount in amounts:
        sums[key] += amount
    return sums
