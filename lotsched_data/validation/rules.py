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
    only_with: str = ""


def rule(only_with: str = "", **reads: str) -> Callable[[Finder], Rule]:
    """Each keyword is a table, with the columns read from it; "" is all of them.

    The rule is skipped if the table `only_with` has no rows.
    """
    columns = {table: names.split() for table, names in reads.items()}
    return lambda find: Rule(find, columns, only_with)
