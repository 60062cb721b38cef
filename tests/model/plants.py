"""Tiny plants to vary one rule at a time, and ways to read their plans."""

import math
from dataclasses import replace

import pytest

import lotsched_model
from lotsched_model.audit import audit
from lotsched_model.draft.flatten import Flattened
from lotsched_model.lookahead.aims import Aiming
from lotsched_model.mip.deadline import Deadline
from lotsched_model.network.bounds import UpperBounds
from lotsched_model.network.buffers import aiming_at
from lotsched_model.network.commitments import thawing
from lotsched_model.network.compile import compile_network
from lotsched_model.problem import (
    Demand,
    Ingredient,
    Line,
    Material,
    Offer,
    Problem,
    Product,
    Routing,
    Supplier,
)
from lotsched_model.search.construct.first_plan import thawed_lots
from lotsched_model.search.params import SearchParams
from lotsched_model.solver import Solve

# Has a small plant treated as a large one is.
AS_LARGE = {"tiny_integers": 0, "simplex_rows": 0, "exact_cause_integers": 0}


def about(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-4)


def wanted(*quantities, product="P"):
    """Demand week by week: a number is exact, a pair is the least and the most."""
    ranges = [q if isinstance(q, tuple) else (q, q) for q in quantities]
    return tuple(Demand(product, week, *ends) for week, ends in enumerate(ranges))


def plant(demand, **tables):
    """P sells at 10 and costs 1 a week to hold. Line L makes one a minute for 100 minutes."""
    usual = {
        "weeks": 1 + max(row.week for row in demand),
        "products": [Product("P", 10, holding_cost=1)],
        "lines": [Line("L", 100)],
        "routings": [Routing("P", "L", 1)],
        "demand": demand,
    }
    given = usual | tables
    return Problem(**{k: tuple(v) if isinstance(v, list) else v for k, v in given.items()})


def buying_plant(demand, **tables):
    """As `plant`, with 1,000 minutes. Each P takes one R, from S at 2, held at 0.5 a week."""
    usual = {
        "lines": [Line("L", 1000)],
        "materials": [Material("R", holding_cost=0.5)],
        "bom": [Ingredient("P", "R", 1)],
        "suppliers": [Supplier("S")],
        "offers": [Offer("S", "R", 2)],
    }
    return plant(demand, **usual | tables)


def family_plant(demand, names="AB", **tables):
    """As `plant`, but with products A, B... like P, each a family of its own."""
    usual = {
        "products": [Product(name, 10, holding_cost=1) for name in names],
        "routings": [Routing(name, "L", 1) for name in names],
    }
    return plant(demand, **usual | tables)


def planned(problem, **options):
    """Solve, and insist on a proven optimum that passes the audit."""
    plan = lotsched_model.solve(problem, **{"threads": 1} | options)
    assert audit(problem, plan, hold=options.get("hold")) == []
    if not plan.timing_cost:  # The bound is that of a plant with no clock.
        assert plan.status == "optimal"
        assert plan.gap <= 1e-6 + 1e-12 or plan.bound - plan.profit <= 1e-5
    assert dust(plan) == []
    return plan


def tuned(**figures):
    """The search's parameters with some of them set, whichever group each is in."""
    params = SearchParams()
    for name, value in figures.items():
        if name not in params._fields:
            [group] = (
                g for g in params._fields if name in getattr(getattr(params, g), "_fields", ())
            )
            name, value = group, getattr(params, group)._replace(**{name: value})
        params = params._replace(**{name: value})
    return params


def solved_with(problem, time_limit=300, on_progress=None, **params):
    """Solve with any of the search's parameters set, and insist on the audit."""
    plan = Solve(problem, tuned(**params)).run(time_limit, on_progress)
    assert audit(problem, plan) == []
    return plan


def flattened(problem):
    """As the search has it, with the look-ahead's targets and the lots that are thawed."""
    net = compile_network(problem)
    net = thawing(net, thawed_lots(net, SearchParams()))
    if net.reach > problem.weeks:
        net = aiming_at(net, Aiming(net, SearchParams()).aims(Deadline(math.inf)).asked)
    return Flattened(UpperBounds(net))


def dust(plan):
    tables = (plan.sales, plan.lots, plan.purchases, plan.stock, plan.shortfalls, plan.profit_lines)
    return [
        row
        for rows in tables
        for row in rows
        for value in vars(row).values()
        if isinstance(value, float) and abs(value) < 1e-7 and repr(value) != "0.0"
    ]


def by_week(plan, rows, column, **where):
    weeks = 1 + max(sale.week for sale in plan.sales)
    totals = [0.0] * weeks
    for row in rows:
        if all(getattr(row, name) == value for name, value in where.items()):
            totals[row.week] += getattr(row, column)
    return totals


def made(plan, **where):
    return by_week(plan, plan.lots, "quantity", **where)


def bought(plan, **where):
    return by_week(plan, plan.purchases, "quantity", **where)


def kept(plan, item):
    return by_week(plan, plan.stock, "closing", item=item)


def paths(plan):
    """Line L's families week by week, as in `["AB", "B"]`."""
    weekly = sorted((s.week, s.families) for s in plan.sequences if s.line == "L")
    return ["".join(families) for _, families in weekly]


def short(plan):
    return sorted((s.item, s.week, s.kind, round(s.quantity, 4), s.cause) for s in plan.shortfalls)


def with_rows(record, table, change):
    """`record` with `change(row)` as the new field values of each row of one table."""
    rows = tuple(replace(row, **change(row)) for row in getattr(record, table))
    return replace(record, **{table: rows})
