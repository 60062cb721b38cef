"""Rules on suppliers' terms."""

from collections.abc import Iterator

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.reading.dates import LAST_YEAR
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.validation.report import cite, report, show
from lotsched_data.validation.rules import Tables, rule
from lotsched_model.rules.sizes import smallest_order
from lotsched_model.tolerances import ROUNDING

_NEVER = pd.Timestamp(LAST_YEAR, 12, 31)


def _with_capacity(rows: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    """A capacity of 0 switches a supplier off, and contradicts nothing."""
    suppliers = tables["suppliers"].rename(columns={SOURCE_ROW: "supplier_row"})
    suppliers = suppliers.loc[suppliers["capacity"] > 0, ["supplier", "capacity", "supplier_row"]]
    return rows.merge(suppliers, on="supplier")


def _capacity(plant: Plant, row: pd.Series) -> str:
    where = cite(plant, "suppliers", row["supplier_row"])
    return f"{row['supplier']}'s capacity of {show(row['capacity'])} a week ({where})"


@rule("offers", offers="min_order order_multiple", suppliers="supplier capacity")
def orders_fit_capacity(plant: Plant, tables: Tables) -> Iterator[Fault]:
    offers = _with_capacity(tables["offers"], tables)
    least, multiple = offers["min_order"], offers["order_multiple"]
    offers["smallest"] = [smallest_order(offer) for offer in offers.itertuples()]
    too_big = offers["smallest"] > offers["capacity"] * (1 + ROUNDING)
    for column, rows in (("min_order", least >= multiple), ("order_multiple", least < multiple)):
        yield from report(
            plant,
            "offers",
            offers[too_big & rows],
            column,
            lambda row: (
                f"makes the smallest order {show(row['smallest'])}, which is more than "
                f"{_capacity(plant, row)}: change one of them"
            ),
        )


@rule("discounts", discounts="from_quantity", suppliers="supplier capacity")
def breaks_within_capacity(plant: Plant, tables: Tables) -> list[Fault]:
    breaks, offers = _with_capacity(tables["discounts"], tables), tables["offers"]
    heaviest = breaks["supplier"].map(offers.groupby("supplier")["break_weight"].max())
    most = breaks["capacity"] * heaviest.where(breaks["material"].isna()).fillna(1)
    return report(
        plant,
        "discounts",
        breaks[breaks["from_quantity"] > most],
        "from_quantity",
        lambda row: f"is above {_capacity(plant, row)}, so this discount is never earned",
        "warning",
    )


@rule(offers="supplier material", freight="supplier material", discounts="supplier material")
def terms_have_offers(plant: Plant, tables: Tables) -> Iterator[Fault]:
    offers = tables["offers"][["supplier", "material"]].drop_duplicates()
    for table in ("freight", "discounts"):
        rows = tables[table].dropna(subset="material").merge(offers, how="left", indicator=True)
        yield from report(
            plant,
            table,
            rows[rows["_merge"] == "left_only"],
            "material",
            lambda row: f"is not among {row['supplier']}'s offers, so this row has no effect",
            "warning",
        )


@rule("offers", offers="material price")
def prices_are_maintained(plant: Plant, tables: Tables) -> list[Fault]:
    """Water may well be free, but not from only some of its suppliers."""
    offers = tables["offers"].assign(
        dearest=tables["offers"].groupby("material")["price"].transform("max")
    )
    return report(
        plant,
        "offers",
        offers[(offers["price"] == 0) & (offers["dearest"] > 0)],
        "price",
        lambda row: (
            f"makes {row['material']} free from {row['supplier']}, where another supplier asks "
            f"{show(row['dearest'])}, so it wins every order: give its price, or delete the row"
        ),
        "warning",
    )


@rule(offers="valid_from valid_to", bom="valid_from valid_to")
def dates_run_forward(plant: Plant, tables: Tables) -> Iterator[Fault]:
    for table in ("offers", "bom"):
        rows = tables[table]
        # One that never begins has no end to compare with.
        backward = (rows["valid_to"] < rows["valid_from"]) & (rows["valid_from"] < _NEVER)
        yield from report(plant, table, rows[backward], "valid_to", "is before valid_from")


RULES = (
    dates_run_forward,
    prices_are_maintained,
    orders_fit_capacity,
    breaks_within_capacity,
    terms_have_offers,
)
