"""A supplier's volume over materials that are counted in different units."""

from collections.abc import Generator, Iterator, Mapping
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.items import Items
from lotsched_data.plant import Plant
from lotsched_data.reading.notes import tidied
from lotsched_data.schema.measures import ratio, standard
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_model.wording import some


def pooled_offers(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The offers of materials that have no price break of their own."""
    key, offers = ["supplier", "material"], frames["offers"]
    own = pd.MultiIndex.from_frame(frames["discounts"][key].dropna())
    return offers[~pd.MultiIndex.from_frame(offers[key]).isin(own)]


def weigh_volumes(plant: Plant, mixed: pd.DataFrame) -> Iterator[Fault]:
    """Sets `offers.break_weight`, and brings each supplier's general breaks to one unit.

    `mixed` has, by row of discounts, each `item` and the `size` of the row's `unit` in it.
    """
    frames, items = plant.frames, Items(plant.frames)
    if not items.units and mixed.empty:
        return
    breaks, offers = frames["discounts"], pooled_offers(frames)
    for supplier, rows in breaks[breaks["material"].isna()].groupby("supplier"):
        materials = offers.loc[offers["supplier"] == supplier, "material"]
        if rows.index.isin(mixed.index).any():
            weights = yield from _in_stated_unit(plant, rows, mixed)
        elif rows["unit"].isna().any() and len(_units_of(items, materials)) > 1:
            weights = yield from _in_largest_unit(plant, rows, items, materials)
        else:
            continue
        frames["offers"].loc[materials.index, "break_weight"] = materials.map(weights).astype(float)


def _in_stated_unit(
    plant: Plant, rows: pd.DataFrame, mixed: pd.DataFrame
) -> Generator[Fault, None, dict[str, float]]:
    """In that of the first row."""
    stated = rows.index[rows.index.isin(mixed.index)]
    sizes = mixed.loc[stated].reset_index(names="row").pivot_table("size", "row", "item")
    first, unit = sizes.iloc[0], mixed.loc[stated, "unit"].iloc[0]
    for index, row in rows.iterrows():
        times = sizes.loc[index] / first if index in stated else None
        if times is not None and np.allclose(times, times.iloc[0], rtol=1e-9, atol=0):
            volume = tidied(row["from_quantity"] * times.iloc[0])
            plant.frames["discounts"].loc[index, "from_quantity"] = volume
        elif times is not None or pd.notna(row["unit"]) or row["from_quantity"]:
            message = (
                f"is not in {unit}, as {row['supplier']}'s other breaks over several materials "
                "are: give them all in one unit"
            )
            yield plant.fault("discounts", message, row=row[SOURCE_ROW], column="from_quantity")
    return {item: tidied(1 / size) for item, size in first.items()}


def _in_largest_unit(
    plant: Plant, rows: pd.DataFrame, items: Items, materials: pd.Series
) -> Generator[Fault, None, dict[str, float]]:
    """So no discount is counted on that the supplier may not give."""
    units = _units_of(items, materials)
    largest = {u: max(units, key=lambda other: ratio(other, u) or Fraction(0)) for u in units}
    message = (
        f"has no unit, but {rows['supplier'].iloc[0]}'s materials are counted in {some(units)}. "
        f"Their volume is taken in {' plus '.join(dict.fromkeys(largest.values()))}: give the "
        "break's unit"
    )
    row = rows[SOURCE_ROW].min()
    yield plant.fault("discounts", message, row=row, column="from_quantity", severity="warning")
    own = {name: standard(items.units[name]) for name in materials if name in items.units}
    return {name: float(ratio(unit, largest[unit]) or 1) for name, unit in own.items()}


def mixed_capacities(plant: Plant) -> Iterator[Fault]:
    items = Items(plant.frames)
    suppliers, offers = plant.frames["suppliers"], plant.frames["offers"]
    for row in suppliers[suppliers["capacity"] > 0].itertuples():
        units = _units_of(items, offers.loc[offers["supplier"] == row.supplier, "material"])
        if any(ratio(one, other) for one, other in combinations(units, 2)):
            message = (
                f"adds up {row.supplier}'s materials as they are counted, in {some(units)}: count "
                "them in one unit"
            )
            yield plant.fault(
                "suppliers", message, row=row.source_row, column="capacity", severity="warning"
            )


def _units_of(items: Items, materials: pd.Series) -> list[str]:
    return sorted({standard(items.units[name]) for name in materials if name in items.units})
