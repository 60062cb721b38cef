"""The paper's own plant, whose figures run to ten billion."""

from dataclasses import replace
from pathlib import Path

import pytest

from lotsched_data.week.assembly import problem_of_folder
from lotsched_model import audit, solve
from tests.model.plants import planned, with_rows

OPTIMUM = 14_656_560_146


@pytest.fixture(scope="module")
def noodles():
    return problem_of_folder(Path(__file__).parents[2] / "examples" / "noodles")


def test_the_optimum_is_proven_and_the_audit_still_sees_one_setup(noodles):
    plan = planned(noodles)
    assert plan.profit == pytest.approx(OPTIMUM, rel=1e-6)
    assert plan.bound >= OPTIMUM - 1

    setup = min(routing.setup_cost for routing in noodles.routings)
    understated = replace(plan, profit=plan.profit - setup)
    assert [violation.rule for violation in audit(noodles, understated)] == ["profit"]
    largest = max(plan.lots, key=lambda lot: lot.quantity)
    one_more = with_rows(
        plan, "lots", lambda lot: {"good_quantity": lot.good_quantity + (lot is largest)}
    )
    assert {violation.rule for violation in audit(noodles, one_more)} == {"yield", "stock_balance"}


def test_whole_units_cost_next_to_nothing(noodles):
    problem = with_rows(noodles, "routings", lambda row: {"lot_multiple": 1})
    problem = with_rows(problem, "offers", lambda row: {"order_multiple": 1})
    problem = replace(problem, closing_stock="free")
    plan = solve(problem, gap=1e-4, time_limit=60)
    assert audit(problem, plan) == []
    assert all(row.quantity == round(row.quantity) for row in plan.lots + plan.purchases)
    assert plan.shortfalls == ()
    assert OPTIMUM * (1 - 2e-4) <= plan.profit <= OPTIMUM + 1
