"""The benchmarks measure what they say. No test here depends on how fast anything is."""

import os
import time

import pytest
from click.testing import CliRunner

from benchmarks import growth, solve
from benchmarks.generate import generate
from benchmarks.lot_for_lot import lot_for_lot
from benchmarks.measure import apart
from benchmarks.paper import BeyondThePaperError, solve_as_printed
from lotsched_data.reading import read_plant
from lotsched_data.validation import validate
from lotsched_data.week.assembly import problem_of_folder
from lotsched_model import (
    Changeover,
    Discount,
    Line,
    LineSetup,
    Offer,
    Progress,
    Routing,
    Supplier,
    audit,
)
from tests.model.plants import about, bought, buying_plant, family_plant, made, plant, wanted


def files(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def table(output):
    names, _, *rows = (line[2:-2].split(" | ") for line in output.splitlines() if line[:1] == "|")
    return [dict(zip(names, row, strict=True)) for row in rows]


def test_a_seed_gives_one_plant(tmp_path):
    first, again, other = (
        files(generate(tmp_path / name, 12, seed=seed))
        for name, seed in (("a", 1), ("b", 1), ("c", 2))
    )
    assert first == again != other


def test_a_generated_plant_is_valid_and_of_the_size_asked_for(tmp_path):
    generated, faults = read_plant(generate(tmp_path, 45, weeks=6))
    assert faults + validate(generated, faults) == []
    problem = problem_of_folder(tmp_path)
    assert (len(problem.products), problem.weeks) == (45, 6)


def test_generated_tables_grow_in_step_with_the_products(tmp_path):
    small, large = (files(generate(tmp_path / str(n), n)) for n in (600, 2400))
    assert all(large[name].count("\n") < 5 * small[name].count("\n") for name in small)


def test_the_generator_overwrites_nothing(tmp_path):
    (tmp_path / "demand.csv").write_text("mine")
    with pytest.raises(FileExistsError):
        generate(tmp_path, 5)
    assert files(tmp_path) == {"demand.csv": "mine"}


def test_the_baseline_buys_up_to_a_price_break():
    # 100 at half price, of which 10 are held at 0.5.
    found = solve_as_printed(buying_plant(wanted(90), discounts=[Discount("S", 100, 0.5)]))
    assert (found.status, found.profit, found.bound) == ("optimal", about(795), about(795))


def test_the_baseline_pays_for_a_changeover_in_time_and_money():
    # 10 minutes of A and 30 of changeover leave 60 for B.
    demand = wanted(10, product="A") + wanted((0, 200), product="B")
    tables = {"changeovers": [Changeover("*", "*", 30, 7)], "line_setup": [LineSetup("L", "A")]}
    found = solve_as_printed(family_plant(demand, **tables))
    assert found.profit == found.progress[-1].profit == about(700 - 7)


def test_the_baseline_has_no_plan_with_a_shortfall():
    assert solve_as_printed(plant(wanted(101))).status == "infeasible"


def test_the_baseline_refuses_terms_that_the_paper_lacks():
    with pytest.raises(BeyondThePaperError, match="batches"):
        solve_as_printed(plant(wanted(10), routings=[Routing("P", "L", 1, lot_multiple=5)]))


def test_figures_are_medians_in_which_no_plan_ranks_worst():
    early = (Progress(1, None, None), Progress(2, 80, None), Progress(7, 90, None))
    runs = [
        (solve.Run("feasible", 9, 100, 110, 0, 0, early), 300),
        (solve.Run("feasible", 8, 105, 110, 0, 2, (Progress(1, 85, None),)), 100),
        (solve.Run("no plan", 10), 200),
    ]
    assert solve.cells(runs, [1.5, 6, 60], rule=80) == [
        *("feasible / no plan", "100", "+25.0%", "110", "10.000%", "0", "-", "-", "-", "FAILED"),
        *("2.0", "2.0", "9.0", "200", "-", "80", "100"),
    ]


def test_memory_is_that_of_the_process_apart():
    holding = "import time; held = b'x' * 300_000_000; time.sleep(1)"
    assert apart(exec, holding)[1] > 300 > apart(time.sleep, 0.3)[1]


def test_a_process_that_dies_gives_no_result():
    assert apart(os._exit, 1)[0] is None


def test_every_planner_is_run_on_each_plant_of_a_folder(tmp_path):
    generate(tmp_path / "plants" / "tiny", 3, weeks=1)
    result = CliRunner().invoke(solve.main, [str(tmp_path), "--threads", "1"])
    assert result.exit_code == 0, result.output
    rule, *solvers = rows = table(result.output)
    assert [row["planner"] for row in rows] == ["lot-for-lot", "paper", "HiGHS", "SCIP", "lotsched"]
    assert len({(row["plant"], row["status"], row["profit"]) for row in solvers}) == 1
    assert (rule["plant"], rows[-1]["status"], rows[-1]["audit"]) == ("tiny", "optimal", "passed")


@pytest.mark.parametrize("solver", ["HiGHS", "SCIP"])
def test_a_plain_solver_falls_short_only_where_it_must(solver):
    run = solve.run_plain(solver, plant(wanted(130)), 60, 1e-6, 1)
    assert (run.profit, run.lost, run.violations) == (about(1000), about(30), 0)


def test_lot_for_lot_makes_whole_batches_as_late_as_it_can():
    # Week 2 wants 130 of a line that makes 100. The 15 left from week 0 and a batch cover the rest.
    problem = buying_plant(
        wanted(10, 0, 130),
        lines=[Line("L", 100)],
        routings=[Routing("P", "L", 1, lot_multiple=25)],
        suppliers=[Supplier("S"), Supplier("Slow", lead_weeks=2)],
        offers=[Offer("S", "R", 2), Offer("Slow", "R", 1)],
    )
    plan = lot_for_lot(problem)
    assert (made(plan), bought(plan, supplier="Slow")) == ([25, 25, 100], [100, 0, 0])
    assert (plan.profit, audit(problem, plan)) == (1400 - 100 - 100 - (15 + 40 + 10), [])


@pytest.mark.parametrize(("kind", "is_short"), [("running", False), ("overloaded", True)])
def test_a_running_plant_is_valid_and_overloaded_only_if_asked(tmp_path, kind, is_short):
    generated, faults = read_plant(generate(tmp_path, 40, kind=kind))
    assert faults + validate(generated, faults) == []
    problem = problem_of_folder(tmp_path)
    plan = lot_for_lot(problem)
    assert {violation.rule for violation in audit(problem, plan)} <= {"clock"}
    assert bool(plan.shortfalls) == is_short
    with pytest.raises(BeyondThePaperError, match=r"lead times.*packs.*batches.*in recipes"):
        solve_as_printed(problem)


def test_a_folder_with_no_plant_is_wrong_usage(tmp_path):
    result = CliRunner().invoke(solve.main, [str(tmp_path)])
    assert (result.exit_code, "holds no plant" in result.output) == (2, True)


def test_growth_times_each_step():
    result = CliRunner().invoke(growth.main, ["--products", "20", "--no-command"])
    [row] = table(result.output)
    assert row["products"] == "20"
    assert all(float(row[f"{step}, s"]) >= 0 for step in growth.STEPS)
    assert float(row["ms a product"]) > 0
