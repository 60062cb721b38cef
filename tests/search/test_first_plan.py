"""The first plan and the local search, on random plants that mix every term."""

import math
from dataclasses import replace

import pytest

from benchmarks.generate import generate
from benchmarks.lot_for_lot import lot_for_lot
from lotsched_data.week.assembly import problem_of_folder
from lotsched_model import Ingredient, Product, Routing, audit, solve
from lotsched_model.draft.readout import decisions_in
from lotsched_model.draft.tables import COST, VIOLATIONS
from lotsched_model.formulation.model import Objective
from lotsched_model.mip.deadline import Deadline
from lotsched_model.results.decisions import Decisions
from lotsched_model.results.ledger import draw_up
from lotsched_model.search.anneal.agenda import blank_agenda
from lotsched_model.search.anneal.annealer import Annealer, score_of
from lotsched_model.search.anneal.loader import compile_now
from lotsched_model.search.anneal.metropolis import walk
from lotsched_model.search.construct.first_plan import first_draft
from lotsched_model.search.construct.lot_rounding import rounded_draft
from lotsched_model.search.params import SearchParams
from tests.model.plants import AS_LARGE, about, flattened, made, plant, solved_with, wanted
from tests.model.random_plants import food_plant, random_plant, rolling_plant, seeds, varied_plant
from tests.model.reference import compare, outcome
from tests.model.test_food_properties import is_plain

PARAMS = SearchParams()


def plan_of(flat, state):
    return replace(draw_up(flat.net, decisions_in(flat, state)), lookahead=flat.net.aims)


def faults(problem, plan):
    """A draft has no clock: its timetable is made at the end."""
    return [violation for violation in audit(problem, plan) if violation.rule != "clock"]


def any_plant(seed):
    if seed % 5 == 4:
        return varied_plant(seed, rolling=bool(seed % 2))
    if seed % 3 == 2:
        return food_plant(seed, rolling=bool(seed % 2))
    return (rolling_plant if seed % 2 else random_plant)(seed)


def assert_sound(flat, state):
    """The draft passes the audit, and its running score is what its plan comes to."""
    problem, plan = flat.net.problem, plan_of(flat, state)
    assert faults(problem, plan) == []
    *shortfalls, objective = outcome(problem, plan)
    *short, cost = score_of(state)
    assert short == pytest.approx([0, *shortfalls], abs=1e-3)
    # Drafts only estimate which orders are never delivered.
    if not any(sale.late for sale in plan.sales):
        assert cost == pytest.approx(-objective, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(60))
def test_the_first_plan_passes_the_audit_and_the_last_is_never_behind_it(seed):
    flat = flattened(problem := any_plant(seed))
    if (draft := first_draft(flat, PARAMS)) is None:
        assert flat.net.firm
        return
    first = plan_of(flat, draft.state)
    if broken := faults(problem, first):
        # An order may lack the room to be topped up. The search then refuses the draft.
        assert {violation.rule for violation in broken} == {"min_order_value"}
    for time_limit in (0.02, 60):
        last = solve(problem, time_limit=time_limit, threads=1 + seed // 2 % 2)
        assert audit(problem, last) == []
        # Profit may be given up so as not to overfill a store.
        if (
            not any(row.kind == "storage" for row in first.shortfalls)
            and is_plain(last)
            and not broken
        ):
            assert compare(outcome(problem, last), outcome(problem, first)) >= 0


@pytest.mark.parametrize("seed", range(3))
def test_on_a_running_plant_it_leaves_nothing_short(tmp_path, seed):
    flat = flattened(problem_of_folder(generate(tmp_path, 40, kind="running", seed=seed)))
    draft = first_draft(flat, PARAMS)
    assert_sound(flat, draft.state)
    assert plan_of(flat, draft.state).shortfalls == ()


def test_annealing_as_plain_python_keeps_the_draft_and_its_score_true():
    """Compiled, a wrong index would go unnoticed."""
    moved = 0
    for seed in seeds(40):
        flat = flattened(any_plant(seed))
        if (draft := first_draft(flat, PARAMS)) is None:
            continue
        agenda, before = blank_agenda(draft, [1.0] * (COST + 1)), score_of(draft.state)
        if agenda.candidate_count:
            walk(draft, agenda, 150, COST, 20.0, seed)
            assert not score_of(draft.state)[VIOLATIONS]
            assert_sound(flat, draft.state)
            moved += score_of(draft.state) != before
    assert moved > 5


def test_compiled_annealing_beats_lot_for_lot(tmp_path):
    compile_now()
    flat = flattened(problem := problem_of_folder(generate(tmp_path, 20, kind="running")))
    annealer, rule = Annealer(first_draft(flat, PARAMS), PARAMS), lot_for_lot(problem).profit
    while -annealer.score[COST] < 1.005 * rule and annealer.rounds[COST] < 8:
        annealer.step(Objective.COST, Deadline(math.inf))
    assert_sound(flat, annealer.best())
    assert plan_of(flat, annealer.best()).profit >= 1.005 * rule


def test_rounding_goes_parents_first_and_carries_the_excess():
    # 35 and 25 of P become 40 and 20. That takes 40 of Mix at once, so two batches of 30.
    problem = plant(
        wanted(35, 25),
        products=[Product("P", 10, holding_cost=1), Product("Mix", 0, lead_weeks=0)],
        routings=[
            Routing("P", "L", 0.1, lot_multiple=20),
            Routing("Mix", "L", 0.1, lot_multiple=30),
        ],
        bom=[Ingredient("P", "Mix", 1)],
    )
    lots = {(item, "L", t): q for item in ("P", "Mix") for t, q in enumerate((35, 25))}
    closing = {(item, t): 0.0 for item, _, t in lots}
    divisible = Decisions({("P", 0): 35, ("P", 1): 25}, {}, closing, lots, {}, {})
    flat = flattened(problem)
    plan = plan_of(flat, rounded_draft(flat, divisible, PARAMS).state)
    assert (made(plan, product="P"), made(plan, product="Mix")) == ([40, 20], [60, 0])
    assert (plan.shortfalls, plan.profit) == ((), about(595))


def test_a_plant_too_large_for_a_model_gets_a_plan_and_an_honest_bound(tmp_path):
    problem = problem_of_folder(generate(tmp_path, 10, kind="running"))
    plan = solved_with(problem, early_annealing_columns=0, most_columns=0, patience=0.3)
    revenue = sum(line.amount for line in plan.profit_lines if line.component == "revenue")
    assert (plan.status, plan.shortfalls, plan.bound) == ("feasible", (), about(revenue))
    assert "too large for a bound" in plan.warnings[0]


def test_an_overloaded_plant_loses_less_than_the_rule_and_blames_its_lines(tmp_path):
    problem = problem_of_folder(generate(tmp_path, 30, kind="overloaded"))
    plan = solved_with(problem, patience=0.5, threads=2, **AS_LARGE)
    lost = outcome(problem, plan).unmet_demand
    assert plan.unmet_value_bound <= lost < outcome(problem, lot_for_lot(problem)).unmet_demand
    causes = {row.cause for row in plan.shortfalls if row.kind == "demand"}
    assert causes - {"lead_time"} == {"line_capacity"}
