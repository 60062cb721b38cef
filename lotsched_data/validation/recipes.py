"""Rules on recipes."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.validation.report import report, show
from lotsched_data.validation.rules import Tables, rule


def _ingredients(bom: pd.DataFrame) -> dict[str, dict[str, int]]:
    """For each product, what goes into it on any line, with the row that says so."""
    uses: dict[str, dict[str, int]] = {}
    rows = bom[["product", "material", SOURCE_ROW]].dropna()
    for product, material, row in rows.itertuples(index=False):
        uses.setdefault(product, {}).setdefault(material, row)
    return uses


@rule("bom")
def no_loops(plant: Plant, tables: Tables) -> list[Fault]:
    uses = _ingredients(tables["bom"])
    faults: list[Fault] = []
    while len(faults) < 10:
        try:
            TopologicalSorter(uses).prepare()
            break
        except CycleError as error:
            steps = list(pairwise(reversed(error.args[1])))
        chain = ", ".join(f"{made} takes {used} (row {uses[made][used]})" for made, used in steps)
        made, used = max(steps, key=lambda step: uses[step[0]][step[1]])
        message = f"closes a loop in the recipes: {chain}"
        row = uses[made].pop(used)
        faults.append(plant.fault("bom", message, row=row, column="material", value=used))
    return faults


@rule("bom", bom="product line", routings="product line")
def recipe_lines_have_routings(plant: Plant, tables: Tables) -> list[Fault]:
    routings = tables["routings"][["product", "line"]]
    rows = tables["bom"].dropna(subset="line").merge(routings, how="left", indicator=True)
    return report(
        plant,
        "bom",
        rows[rows["_merge"] == "left_only"],
        "line",
        lambda row: f"has no routing for {row['product']}, so this row has no effect",
        "warning",
    )


@rule("offers", bom="product", routings="product")
def products_have_recipes(plant: Plant, tables: Tables) -> list[Fault]:
    """Only in a plant that buys something, and not where a misspelt product may be the cause."""
    products, bom = tables["products"], tables["bom"]
    made = products[products["product"].isin(tables["routings"]["product"])]
    return report(
        plant,
        "products",
        made[~made["product"].isin(bom["product"])],
        "product",
        "has no row in bom, so nothing is bought for it",
        "warning",
    )


@rule("bom", bom="product material line recipe valid_from valid_to")
def versions_do_not_overlap(plant: Plant, tables: Tables) -> list[Fault]:
    """An ERP may list one ingredient twice, so they add up all the same."""
    rows = tables["bom"].sort_values("valid_from", na_position="first", kind="stable")
    same = rows.groupby(["product", "material", "line", "recipe"], dropna=False)
    rows = rows.assign(other=same[SOURCE_ROW].shift(), end=same["valid_to"].shift())
    is_later = rows["valid_from"].notna() & (rows["valid_from"] != same["valid_from"].shift())
    return report(
        plant,
        "bom",
        rows[rows["other"].notna() & is_later & ~(rows["end"] <= rows["valid_from"])],
        "valid_from",
        lambda row: (
            f"is before row {row['other']:.0f} ends, so {row['product']} takes both amounts of "
            f"{row['material']}. If this row replaces that one, give that one a valid_to"
        ),
        "warning",
    )


@rule("bom", bom="product material recipe")
def recipes_are_alternatives(plant: Plant, tables: Tables) -> list[Fault]:
    """A column of this name may well tell the dough from the filling."""
    bom = tables["bom"].dropna(subset="recipe")
    has_common = tables["bom"].loc[tables["bom"]["recipe"].isna(), "product"]
    shared = bom.groupby(["product", "material"])["recipe"].transform("nunique") > 1
    has_several = bom.groupby("product")["recipe"].transform("nunique") > 1
    apart = bom[has_several & ~bom["product"].isin([*has_common, *bom.loc[shared, "product"]])]
    return report(
        plant,
        "bom",
        apart.drop_duplicates("product").head(1),
        "recipe",
        lambda row: (
            f"shares no ingredient with the other recipes of {row['product']}, and each alone is "
            'taken to make it. If they are parts of one recipe, put "recipe" = "" under '
            "[columns.bom] in the settings"
        ),
        "warning",
    )


@rule("byproducts", byproducts="product item")
def byproducts_are_other_items(plant: Plant, tables: Tables) -> list[Fault]:
    rows = tables["byproducts"]
    message = "is the product itself: give its yield in routings instead"
    return report(plant, "byproducts", rows[rows["item"] == rows["product"]], "item", message)


@rule("bom", products="shelf_weeks lead_weeks")
def ingredients_keep_while_they_wait(plant: Plant, tables: Tables) -> list[Fault]:
    rows = tables["products"][tables["products"]["product"].isin(tables["bom"]["material"])]
    return report(
        plant,
        "products",
        rows[rows["shelf_weeks"] < rows["lead_weeks"]],
        "shelf_weeks",
        lambda row: (
            f"is less than the lead_weeks of {show(row['lead_weeks'])}, so {row['product']} would "
            "expire before any recipe may use it: lower its lead_weeks"
        ),
    )


RULES = (
    no_loops,
    byproducts_are_other_items,
    ingredients_keep_while_they_wait,
    recipe_lines_have_routings,
    products_have_recipes,
    versions_do_not_overlap,
    recipes_are_alternatives,
)
