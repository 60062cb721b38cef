"""What a rule across rows or tables is."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant

Tables = Mapping[str, pd.DataFrame]
Finder = Callable[[Plant, Tables], Iterable[Fault]]


@dataclass(frozen=True)
class Rule:
    """`find` gets the plant and its tidy tables, unless a column that it `reads` has an error."""

    find: Finder
    reads: dict[str, list[str]]


def rule(**reads: str) -> Callable[[Finder], Rule]:
    """Each keyword is a table, with the columns read from it; "" is all of them."""
    return lambda find: Rule(find, {table: names.split() for table, names in reads.items()})
