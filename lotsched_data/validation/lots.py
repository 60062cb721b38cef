"""Rules on the sizes of lots, firm ones too."""

import numpy as np
import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.validation.buying import rounded_up
from lotsched_data.validation.report import cite, report, report_once, show
from lotsched_data.validation.rules import Tables, rule
from lotsched_model.tolerances import ROUNDING

_SLACK = 1 + ROUNDING
_SIZES = "product line min_lot max_lot lot_multiple startup_scrap"


def smallest_lots(routings: pd.DataFrame, at_least: pd.Series | float) -> pd.Series:
    least = np.maximum(routings[["min_lot", "lot_multiple", "startup_scrap"]].max(axis=1), at_least)
    return rounded_up(least, routings["lot_multiple"])


def _above_greatest(lots: pd.DataFrame) -> pd.DataFrame:
    return lots[(lots["max_lot"] > 0) & (lots["allowed"] > lots["max_lot"] * _SLACK)]


@rule(routings=_SIZES)
def some_lot_is_allowed(plant: Plant, tables: Tables) -> list[Fault]:
    routings = tables["routings"]
    return report(
        plant,
        "routings",
        _above_greatest(routings.assign(allowed=smallest_lots(routings, 0))),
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
    return lots[lots["quantity"] > 0].merge(routings, on=["product", "line"], how="left")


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
    lots["allowed"] = smallest_lots(lots, lots["quantity"])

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

    broken = lots[lots["exact"] & (lots["allowed"] > lots["quantity"] * _SLACK)]
    return report(plant, "firm_lots", broken, "quantity", message)


@rule("firm_lots", firm_lots="quantity", routings=_SIZES)
def firm_lots_keep_max_lot(plant: Plant, tables: Tables) -> list[Fault]:
    lots = routed_firm_lots(tables)
    return report(
        plant,
        "firm_lots",
        _above_greatest(lots.assign(allowed=smallest_lots(lots, lots["quantity"]))),
        "quantity",
        lambda row: (
            f"takes a lot of {show(row['allowed'])} on line {row['line']} in the week of "
            f"{show(row['week'])}, above the max_lot of {show(row['max_lot'])} "
            f"({cite(plant, 'routings', row['routing_row'])}): spread it over weeks or lines"
        ),
    )


RULES = (
    some_lot_is_allowed,
    zero_is_no_limit,
    firm_lots_have_routings,
    exact_lots_keep_lot_rules,
    firm_lots_keep_max_lot,
)
