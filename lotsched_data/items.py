"""What each item is counted in and called, and the size of its further units."""

from collections.abc import Mapping
from fractions import Fraction

import pandas as pd

from lotsched_data.schema.measures import ratio, standard


class Items:
    def __init__(self, frames: Mapping[str, pd.DataFrame]) -> None:
        self.table_of: dict[str, str] = {}
        self.units: dict[str, str] = {}
        self.descriptions: dict[str, str] = {}
        for table in ("materials", "products"):
            rows = frames[table].dropna(subset=table[:-1]).set_index(table[:-1])
            self.table_of |= dict.fromkeys(rows.index, table)
            self.units |= rows["unit"].dropna().to_dict()
            self.descriptions |= rows["description"].dropna().to_dict()
        self.further: dict[str, dict[str, Fraction]] = {}
        listed = frames["units"][["item", "unit", "quantity"]].dropna()
        for item, unit, quantity in listed[listed["quantity"] > 0].itertuples(index=False):
            self.further.setdefault(item, {}).setdefault(standard(unit), Fraction(str(quantity)))

    def size(self, item: str, unit: str) -> Fraction | None:
        """One `unit` of the item in its own unit, if physics or the table `units` says so."""
        own = {self.units[item]: Fraction(1)} if item in self.units else {}
        further = self.further.get(item, {})
        if (size := further.get(standard(unit))) is not None:
            return size
        for known, size in (own | further).items():
            if (times := ratio(unit, known)) is not None:
                return times * size
        return None
