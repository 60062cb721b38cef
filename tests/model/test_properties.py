"""What must hold on any plant, tried on small random ones that mix every term."""

import random
from dataclasses import fields, replace
from functools import cache

import pytest

from lotsched_model import FirmLotError, worth_of_limits
from tests.model.plants import planned, with_rows
from tests.model.random_plants import random_plant, rolling_plant, seeds
from tests.model.reference import best_outcome, compare, outcome

NAMES = {"name", "product", "material", "item", "line", "supplier", "carrier"}
NAMES |= {"family", "from_family", "to_family", "resource", "store"}


def plan_or_none(problem, **options):
    try:
        return planned(problem, **options)
    except FirmLotError:
        return None


@cache
def solved(seed):
    problem = random_plant(seed)
    return problem, plan_or_none(problem)


def rank(problem, plan):
    return plan and outcome(problem, plan)


@pytest.mark.parametrize("seed", seeds(50))
def test_every_plan_passes_the_audit_and_matches_a_naive_model(seed):
    assert_best(*solved(seed))


# Plant 100 has a margin equal to its holding cost, and 136 a store below its safety stock.
@pytest.mark.parametrize("seed", [*seeds(30), 100, 136])
def test_so_does_a_plan_that_looks_ahead_and_it_can_be_held_and_priced(seed):
    problem = rolling_plant(seed)
    if plan := plan_or_none(problem, shadow_prices=True):
        assert_best(problem, plan)
        assert plan.limits is not None
        planned(another_future(problem, random.Random(seed)), hold=plan)
    else:
        assert best_outcome(replace(problem, frozen_weeks=0)) is None


def assert_best(problem, plan):
    ours, best = rank(problem, plan), best_outcome(problem, plan)
    if plan and any(row.kind == "storage" for row in plan.shortfalls):
        # The naive model may make unwanted product to use up an overflow, and earn more by it.
        assert compare(ours, best) <= 0, (ours, best)
        best = best._replace(objective=ours.objective)
    assert compare(ours, best) == 0, (ours, best)


def more(table, column, amount):
    def loosen(problem):
        def change(row):
            value = getattr(row, column)
            return {column: None if value is None else value + amount}

        return with_rows(problem, table, change)

    return loosen


def without(table, **values):
    return lambda problem: with_rows(problem, table, lambda row: values)


LOOSENINGS = {
    "line time": more("lines", "capacity_minutes", 25),
    "calendar": more("calendar", "capacity_minutes", 25),
    "overtime": more("lines", "overtime_minutes", 25),
    "most demand": more("demand", "max_quantity", 10),
    "least demand": without("demand", min_quantity=0),
    "service level": without("products", service_level=0),
    "product stores": more("products", "storage_capacity", 15),
    "material stores": more("materials", "storage_capacity", 15),
    "dated stores": more("storage", "storage_capacity", 15),
    "closing stock": lambda problem: replace(problem, closing_stock="free"),
    "least lots": without("routings", min_lot=0),
    "greatest lots": without("routings", max_lot=None),
    "batches": without("routings", lot_multiple=0),
    "setup time": without("routings", setup_minutes=0),
    "bans": without("changeovers", allowed=True),
    "firm lots": lambda problem: replace(problem, firm_lots=()),
    "recipe leads": without("products", lead_weeks=0),
    "supplier capacity": more("suppliers", "capacity", 30),
    "least orders": without("offers", min_order=0),
    "packs": without("offers", order_multiple=0),
    "trip capacity": more("carriers", "trip_capacity", 10),
}


@pytest.mark.parametrize("seed", seeds(25))
def test_loosening_a_limit_is_never_worse(seed):
    problem, plan = solved(seed)
    looser = [(name, loosen(problem)) for name, loosen in LOOSENINGS.items()]
    looser = [(name, eased) for name, eased in looser if eased != problem]
    for name, eased in random.Random(seed).sample(looser, 3):
        before, after = rank(problem, plan), rank(eased, plan_or_none(eased))
        assert compare(after, before) >= 0, (name, before, after)


def disguised(problem, rng):
    """The same plant with every name changed and every table in another order."""
    aliases = {"*": "*", None: None}

    def renamed(row):
        return {
            column: aliases.setdefault(name, f"{rng.random():.9f} [ä'\",]")
            for column, name in vars(row).items()
            if column in NAMES
        }

    tables = {}
    for field in fields(problem):
        if isinstance(rows := getattr(problem, field.name), tuple):
            shuffled = rng.sample(rows, len(rows))
            tables[field.name] = tuple(replace(row, **renamed(row)) for row in shuffled)
    return replace(problem, **tables)


@pytest.mark.parametrize("seed", seeds(25))
def test_names_and_the_order_of_rows_do_not_matter(seed):
    problem, plan = solved(seed)
    other = disguised(problem, random.Random(seed))
    before, after = rank(problem, plan), rank(other, plan_or_none(other))
    assert compare(after, before) == 0, (before, after)


PER_LOT = {"setup_cost", "order_cost", "trip_cost", "cost", "overtime_cost", "change_cost"}
PER_UNIT = {"price", "unit_cost", "holding_cost", "backlog_cost", "defect_penalty"}
UNITS = {"quantity", "min_quantity", "max_quantity", "from_quantity", "safety_stock", "capacity"}
UNITS |= {"min_lot", "max_lot", "lot_multiple", "startup_scrap", "min_order", "order_multiple"}
UNITS |= {"storage_capacity", "trip_capacity"}


def magnified(problem, units, money):
    """The same plant, whose plans have `units` times the quantities at `money` times the prices."""
    factors = dict.fromkeys(UNITS, units) | dict.fromkeys(PER_UNIT, money)
    factors |= dict.fromkeys(PER_LOT, units * money) | {"unit_minutes": 1 / units}

    def change(row):
        return {c: v * factors[c] for c, v in vars(row).items() if c in factors and v is not None}

    for field in fields(problem):
        if field.name != "bom" and isinstance(getattr(problem, field.name), tuple):
            problem = with_rows(problem, field.name, change)
    return problem


@pytest.mark.parametrize("seed", seeds(12))
def test_the_size_of_the_figures_does_not_matter(seed):
    problem, plan = solved(seed)
    units, money = [(1e4, 1), (1e3, 1e4), (1e5, 1e-3), (1e-2, 1e3)][seed % 4]
    if not all(product.price for product in problem.products):
        money = 1  # Unmet demand with no price counts by units, whatever the currency.
    other = magnified(problem, units, money)
    before, after = rank(problem, plan), rank(other, plan_or_none(other))
    after = after and [
        x / units / by for x, by in zip(after, (money, money, 1, 1, money), strict=True)
    ]
    assert compare(after, before) == 0, (before, after)


@pytest.mark.parametrize("seed", seeds(12))
def test_holding_a_plan_s_own_first_week_costs_nothing(seed):
    problem, plan = solved(seed)
    if plan:
        before, after = rank(problem, plan), rank(problem, planned(problem, hold=plan))
        assert compare(after, before) >= 0, (before, after)


def another_future(problem, rng):
    def demand(row):
        swing = rng.uniform(0.3, 1.7)
        return {"min_quantity": row.min_quantity * swing, "max_quantity": row.max_quantity * swing}

    future = with_rows(problem, "demand", demand)
    return with_rows(future, "offers", lambda row: {"defect_rate": rng.choice([0, 0.1, 0.4])})


@pytest.mark.parametrize("seed", seeds(12))
def test_a_held_week_has_a_sound_plan_in_any_future(seed):
    problem, plan = solved(seed)
    if plan:
        planned(another_future(problem, random.Random(seed)), hold=plan)


@pytest.mark.parametrize("seed", seeds(12))
def test_a_start_does_not_change_the_optimum(seed):
    problem, plan = solved(seed)
    start = plan_or_none(another_future(problem, random.Random(seed)))
    before, after = rank(problem, plan), rank(problem, plan_or_none(problem, start=start))
    assert compare(after, before) == 0, (before, after)


@pytest.mark.parametrize("seed", seeds(12))
def test_a_limit_is_worth_no_more_than_solving_again_shows(seed):
    # Its worth keeps the plan's choices, so a fresh solve can only gain more.
    # Small batches and packs count as divisible there, so this plant has none.
    problem = LOOSENINGS["packs"](LOOSENINGS["batches"](random_plant(seed)))
    plan = plan_or_none(problem)
    limits = [limit for limit in worth_of_limits(problem, plan) if limit.worth] if plan else []
    for limit in limits[:2]:
        eased = eased_by(problem, limit, 0.05)
        promised = outcome(problem, plan)._replace(objective=plan.objective + 0.05 * limit.worth)
        assert compare(rank(eased, planned(eased)), promised) >= 0, limit


def eased_by(problem, limit, amount):
    """Every week is eased, which is at least as good as easing the one."""
    tables = {
        "line": {"lines": "capacity_minutes", "calendar": "capacity_minutes"},
        "supplier": {"suppliers": "capacity"},
        "storage": dict.fromkeys(("products", "materials", "storage"), "storage_capacity"),
    }
    for table, column in tables[limit.kind].items():
        problem = more(table, column, amount)(problem)
    return problem
