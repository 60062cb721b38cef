"""Rules on recipes."""

import math
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import pandas as pd

from lotsched_data.faults import Fault
from lotsched_data.plant import Plant
from lotsched_data.schema.tables import SOURCE_ROW
from lotsched_data.validation.report import report, show
from lotsched_data.validation.rules import Tables, rule
from lotsched_model.preprocess.precedence import governing_breaks
from lotsched_model.tolerances import ROUNDING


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


@rule("bom", products="product price", bom="", routings="", offers="", discounts="", demand="price")
def prices_cover_materials(plant: Plant, tables: Tables) -> list[Fault]:
    """A price of 0 marks something that is not sold for money, and draws no warning."""
    costs = _least_material_costs(tables)

    def message(row: pd.Series) -> str:
        cost = show(float(f"{costs[row['product']]:.6g}"))
        return (
            f"is below the {cost} that the materials of {row['product']} cost at best: if it is "
            "right, check the units in bom and offers, and the yield"
        )

    faults = []
    demand = plant.frames["demand"]
    at_list_price = demand.loc[demand["price"].isna(), "product"].unique()
    products = tables["products"][tables["products"]["product"].isin(at_list_price)]
    for table, rows in (("products", products), ("demand", demand)):
        cost = rows["product"].map(costs).astype("float64")
        losing = rows[(rows["price"] > 0) & (rows["price"] < cost * (1 - ROUNDING))]
        faults += report(
            plant, table, losing.drop_duplicates("product"), "price", message, "warning"
        )
    return faults


def _least_material_costs(tables: Tables) -> dict[str, float]:
    """What a good unit of each item costs in purchases, at the best offer, discount and line."""
    best: dict[tuple[str, str | None], float] = {}
    for tier in tables["discounts"].itertuples():
        key = (tier.supplier, tier.material if pd.notna(tier.material) else None)
        best[key] = max(best.get(key, 0), tier.discount)
    costs: dict[str, float] = {}
    for offer in tables["offers"].itertuples():
        discount = governing_breaks(best, offer.supplier, offer.material) or 0
        cost = offer.price * (1 - discount) / (1 - offer.defect_rate)
        costs[offer.material] = min(costs.get(offer.material, cost), cost)

    recipes: dict[tuple[str, str | None], dict[str, float]] = {}
    for row in tables["bom"].itertuples():
        line = row.line if pd.notna(row.line) else None
        recipes.setdefault((row.product, line), {})[row.material] = row.quantity
    yields: dict[str, dict[str, float]] = {}
    for product, line, share in tables["routings"][["product", "line", "yield"]].to_numpy():
        yields.setdefault(product, {})[line] = share
    for product in TopologicalSorter(_ingredients(tables["bom"])).static_order():
        options = []
        for line, share in yields.get(product, {}).items():
            recipe = recipes.get((product, None), {}) | recipes.get((product, line), {})
            options.append(sum(costs.get(item, 0) * used for item, used in recipe.items()) / share)
        if options:
            costs[product] = min(*options, costs.get(product, math.inf))
    return costs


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
    prices_cover_materials,
)
