"""Rules on the sizes of lots, firm ones too."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.validation.report import cite, report, report_once, show
from lotsched_data.validation.rules import Tables, rule
from lotsched_model.rules.sizes import exceeds_max_lot, is_below_or_between, smallest_lot

_SIZES = "product line min_lot max_lot lot_multiple startup_scrap"


def by_lot(size_rule: Callable[[Any, float], Any], rows: pd.DataFrame) -> pd.Series:
    """One of the model's rules, for rows that have a routing's columns and perhaps a quantity."""
    found = [size_rule(row, getattr(row, "quantity", 0.0)) for row in rows.itertuples()]
    return pd.Series(found, rows.index, dtype=float)


def _breaking(size_rule: Callable[[Any, float], bool], rows: pd.DataFrame) -> pd.DataFrame:
    broken = rows[by_lot(size_rule, rows) > 0]
    return broken.assign(allowed=by_lot(smallest_lot, broken))


@rule(routings=_SIZES)
def some_lot_is_allowed(plant: Plant, tables: Tables) -> list[Fault]:
    routings = tables["routings"]
    return report(
        plant,
        "routings",
        _breaking(exceeds_max_lot, routings),
        "max_lot",
        lambda row: (
            f"is below {show(row['allowed'])}, the smallest lot that this row's min_lot, "
            "lot_multiple and startup_scrap allow, so no lot could be made"
        ),
    )


@rule(routings="max_lot")
def zero_is_no_limit(plant: Plant, tables: Tables) -> list[Fault]:
    routings = tables["routings"]
    message = "is taken as no limit, like a blank; to keep a product off a line, delete its row"
    zeros = routings[routings["max_lot"] == 0]
    return report_once(plant, "routings", zeros, "max_lot", message, "warning")


def routed_firm_lots(tables: Tables) -> pd.DataFrame:
    """Firm lots with their routings. A lot of 0 asks for nothing to be made."""
    routings = tables["routings"].rename(columns={SOURCE_ROW: "routing_row"})
    lots = tables["firm_lots"]
    return lots[lots["quantity"] > 0].merge(routings, on=["product", "line"])


@rule("firm_lots", firm_lots="product line", routings="product line")
def firm_lots_have_routings(plant: Plant, tables: Tables) -> list[Fault]:
    routings = tables["routings"][["product", "line"]]
    lots = tables["firm_lots"].merge(routings, how="left", indicator=True)
    return report(
        plant,
        "firm_lots",
        lots[lots["_merge"] == "left_only"],
        "line",
        lambda row: (
            f"has no routing for {row['product']}, so it cannot make this lot in the week of "
            f"{show(row['week'])}: add the routing, or move the lot"
        ),
    )


@rule(
    "firm_lots",
    firm_lots="quantity exact",
    routings="product line min_lot lot_multiple startup_scrap",
)
def exact_lots_keep_lot_rules(plant: Plant, tables: Tables) -> list[Fault]:
    lots = routed_firm_lots(tables)

    def message(row: pd.Series) -> str:
        term = next(
            (name for name in ("min_lot", "startup_scrap") if row["quantity"] < row[name]),
            "lot_multiple",
        )
        return (
            f"is exact, but breaks the {term} of {show(row[term])} "
            f"({cite(plant, 'routings', row['routing_row'])}) on line {row['line']} in the week "
            f"of {show(row['week'])}: the next lot allowed is {show(row['allowed'])}"
        )

    broken = _breaking(is_below_or_between, lots[lots["exact"]])
    return report(plant, "firm_lots", broken, "quantity", message)


@rule("firm_lots", firm_lots="quantity", routings=_SIZES)
def firm_lots_keep_max_lot(plant: Plant, tables: Tables) -> list[Fault]:
    lots = routed_firm_lots(tables)
    return report(
        plant,
        "firm_lots",
        _breaking(exceeds_max_lot, lots),
        "quantity",
        lambda row: (
            f"takes a lot of {show(row['allowed'])} on line {row['line']} in the week of "
            f"{show(row['week'])}, above the max_lot of {show(row['max_lot'])} "
            f"({cite(plant, 'routings', row['routing_row'])}): spread it over weeks or lines"
        ),
    )


@rule("firm_lots", firm_lots="product line recipe", bom="product line recipe")
def firm_lots_have_recipes(plant: Plant, tables: Tables) -> list[Fault]:
    lots, bom = tables["firm_lots"].dropna(subset="recipe"), tables["bom"]
    rows = lots.merge(bom[["product", "recipe", "line"]], on=["product", "recipe"])
    known = rows.loc[rows["line_y"].isna() | (rows["line_x"] == rows["line_y"]), SOURCE_ROW]
    return report(
        plant,
        "firm_lots",
        lots[~lots[SOURCE_ROW].isin(known)],
        "recipe",
        lambda row: (
            f"is no recipe of {row['product']} on line {row['line']} in bom: correct it, or leave "
            "the cell blank for any"
        ),
    )


RULES = (
    some_lot_is_allowed,
    zero_is_no_limit,
    firm_lots_have_routings,
    firm_lots_have_recipes,
    exact_lots_keep_lot_rules,
    firm_lots_keep_max_lot,
)
