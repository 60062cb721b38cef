"""What `solve` promises beyond the optimum: stopping, threads, hints and honest causes."""

import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import pytest

from benchmarks.generate import generate
from lotsched_data.week.assembly import problem_of_folder
from lotsched_model import (
    Changeover,
    Demand,
    FirmLot,
    FirmLotError,
    Line,
    Offer,
    Product,
    Routing,
    Supplier,
    audit,
    solve,
)
from tests.model.plants import (
    AS_LARGE,
    about,
    bought,
    buying_plant,
    family_plant,
    made,
    paths,
    planned,
    plant,
    tuned,
    wanted,
    with_rows,
)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Too large for the short tree, and still proven in a moment."""
    return problem_of_folder(generate(tmp_path_factory.mktemp("small"), 8, weeks=3, seed=1))


@pytest.fixture
def large(tmp_path, monkeypatch):
    """Treated as too large for the simplex method, and far from proven to the default gap."""
    monkeypatch.setattr("lotsched_model.solver.SearchParams", partial(tuned, **AS_LARGE))
    return problem_of_folder(generate(tmp_path, 24, weeks=4, seed=1))


def decisions(plan):
    return plan.lots, plan.sequences, plan.purchases, plan.sales


def test_a_large_plant_is_planned_to_a_loose_gap(large):
    plan = solve(large, gap=0.03, threads=2)
    assert (plan.status, plan.shortfalls, audit(large, plan)) == ("optimal", (), [])
    assert 0 < plan.gap <= 0.03


def test_a_search_cut_short_still_meets_the_demand(large):
    plan = solve(large, time_limit=0.01)
    assert (plan.status, plan.stop_reason) == ("feasible", "time_limit")
    assert (plan.shortfalls, audit(large, plan)) == ((), [])


def test_a_large_plant_s_own_shortfall_gets_its_cause(large):
    problem = replace(
        large,
        products=(*large.products, Product("Unmakeable", 5)),
        demand=(*large.demand, Demand("Unmakeable", 1, 300, 300)),
    )
    plan = solve(problem, gap=0.03, threads=2)
    assert audit(problem, plan) == []
    assert [(row.item, row.week, row.quantity, row.cause) for row in plan.shortfalls] == [
        ("Unmakeable", 1, 300, "no_routing")
    ]


def test_a_large_plant_with_no_minutes_blames_its_lines(large):
    problem = with_rows(large, "lines", lambda line: {"capacity_minutes": 0})
    plan = solve(problem, gap=0.03, threads=2)
    assert audit(problem, plan) == []
    assert {row.cause for row in plan.shortfalls} == {"line_capacity"}


def test_an_optimum_is_the_same_on_any_number_of_threads(small):
    alone, together = (planned(small, threads=threads) for threads in (1, 3))
    assert decisions(alone) == decisions(together)


@pytest.mark.parametrize("interrupt", [lambda: 1 / 0, lambda: signal.raise_signal(signal.SIGINT)])
def test_an_error_or_ctrl_c_stops_every_thread(large, interrupt):
    callers, before = [], set(threading.enumerate())

    def on_progress(progress):
        callers.append(threading.current_thread())
        interrupt()

    with pytest.raises((ZeroDivisionError, KeyboardInterrupt)):
        solve(large, time_limit=3600, threads=2, on_progress=on_progress)
    assert set(callers) == {threading.current_thread()}
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


def test_solves_can_run_side_by_side_off_the_main_thread():
    with ThreadPoolExecutor(3) as pool:
        plans = pool.map(lambda q: solve(plant(wanted(q)), threads=2), [10, 20, 30])
    assert [plan.profit for plan in plans] == about([100, 200, 300])


def test_a_solve_can_run_in_a_daemonic_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(solve, [plant(wanted(10))], {"threads": 2}).profit == about(100)


@pytest.mark.parametrize("first", "AB")
def test_among_equal_sequences_the_start_s_is_kept(first):
    # The start knows only week 0, and its quantities no longer fit.
    def two_families(*quantities, dear=()):
        demand = wanted(*quantities, product="A") + wanted(*quantities, product="B")
        return family_plant(demand, changeovers=[Changeover("*", "*", cost=5), *dear])

    second = "AB".replace(first, "")
    start = planned(two_families(10, dear=[Changeover(second, first, cost=9)]))
    assert paths(planned(two_families(20, 20), start=start)) == [first + second, second + first]


@pytest.mark.parametrize("usual", "ST")
def test_among_equal_suppliers_the_start_s_is_kept(usual):
    def offered(**duals):
        offers = [Offer(name, "R", duals.get(name, 2)) for name in "ST"]
        return buying_plant(wanted(40), suppliers=[Supplier("S"), Supplier("T")], offers=offers)

    plan = planned(offered(), start=planned(offered(**{usual: 1})))
    assert bought(plan, supplier=usual) == about([40])


@pytest.mark.parametrize("usual", "LM")
def test_among_equal_lines_the_start_s_is_kept(usual):
    def routed(lines):
        routings = [Routing("P", line, 1, setup_cost=5) for line in lines]
        return plant(wanted(40, 60), lines=[Line("L", 70), Line("M", 70)], routings=routings)

    assert made(planned(routed("LM"), start=planned(routed(usual))), line=usual) == about([40, 60])


def test_a_start_from_other_prices_leads_to_the_same_optimum(small):
    dearer = with_rows(small, "offers", lambda offer: {"price": offer.price * 1.3})
    assert planned(dearer, start=planned(small)).profit == about(planned(dearer).profit)


def test_a_start_that_is_within_the_gap_is_returned_unchanged(small):
    rough = solve(small, gap=0.02, threads=1)
    assert rough.profit < planned(small).profit
    again = solve(small, gap=0.02, threads=1, start=rough)
    assert (again.status, again.profit, again.sequences) == (
        "optimal",
        about(rough.profit),
        rough.sequences,
    )


def test_firm_lots_that_take_too_long_say_how_long():
    with pytest.raises(FirmLotError, match="take 130 minutes, and the line has 100"):
        solve(plant(wanted(10), firm_lots=[FirmLot("P", "L", 0, 130)]))


def test_a_firm_lot_with_no_ingredients_names_its_product():
    with pytest.raises(FirmLotError, match="P cannot be made in full for want of its ingredients"):
        solve(buying_plant(wanted(10), offers=[], firm_lots=[FirmLot("P", "L", 0, 30)]))


def test_firm_lots_are_made_however_short_the_limit():
    problem = buying_plant(wanted(10), firm_lots=[FirmLot("P", "L", 0, 30)])
    assert audit(problem, solve(problem, time_limit=1e-6)) == []


@pytest.mark.parametrize(
    "options", [{"time_limit": 0}, {"gap": -1}, {"threads": 0}, {"patience": -1}, {"seed": -1}]
)
def test_senseless_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solve(plant(wanted(10)), **options)
