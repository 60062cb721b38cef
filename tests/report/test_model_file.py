"""The model as a file, read and solved by a solver that lotsched does not plan with."""

import json
import os
import re
import shutil
import subprocess

import pyscipopt
import pytest

from lotsched_model import Order, Product, Routing
from lotsched_model.mip.model_file import write_model
from lotsched_model.network.compile import compile_network
from lotsched_model.results.decisions import Decisions
from lotsched_model.results.ledger import draw_up
from tests.model.plants import planned, plant, wanted
from tests.report import awkward as a
from tests.running import lotsched, plan, write_plant

FORMS = ["mps", "lp"]


def solved(path):
    """The optimum, and each variable's value."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/gap", 1e-6)
    model.optimize()
    return model.getObjVal(), {v.name: model.getVal(v) for v in model.getVars()}


def test_the_noodles_are_solved_from_the_file(noodles_out, tmp_path):
    lotsched("export", tmp_path / "noodles.mps", "--format", "mps", "--out", noodles_out)
    assert solved(tmp_path / "noodles.mps")[0] == pytest.approx(14_656_560_146, rel=2e-6)


@pytest.mark.parametrize("form", FORMS)
def test_shortfalls_are_held_at_the_plan_s(form, tmp_path):
    # A bun at 1 loses money on its flour at 2, so left free the model would make none.
    tables = {"products": "product,price\nbun,1", "lines": "line,capacity_minutes\noven,8"}
    assert plan(write_plant(tmp_path / "plant", **tables), tmp_path / "out")["profit"] == -24
    result = lotsched("export", tmp_path, "--format", form, "--out", tmp_path / "out", "--json")
    assert json.loads(result.stdout)["files"] == [str(tmp_path / f"plan-2027-01-04.{form}")]
    profit, values = solved(tmp_path / f"plan-2027-01-04.{form}")
    assert (profit, values["lot(bun,oven,1)"]) == pytest.approx((-24, 8))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("scenario", "profit"), [("base", 14_740), (a.DEAR, 14_740 - 1600)])
def test_any_name_is_made_safe_and_explained(form, scenario, profit, awkward_out, tmp_path):
    path = tmp_path / f"model.{form}"
    options = ("--week", a.WEEKS[0], "--scenario", scenario, "--out", awkward_out)
    lotsched("export", path, "--format", form, *options)
    assert solved(path)[0] == pytest.approx(profit)
    assert f"_1_1 is {json.dumps(a.FORMULA)}" in path.read_text("ascii")
    assert [file.name for file in tmp_path.iterdir()] == [path.name]


def test_the_caps_are_the_plan_s_own_and_not_the_best_for_its_choices(tmp_path):
    # This plan sells 60 of 100 although its setup would do for all. So 40 may be lost.
    cheap = [Product("P", 1)], [Routing("P", "L", 1, unit_cost=2)]
    problem = plant(wanted(100), products=cheap[0], routings=cheap[1])
    decisions = Decisions({("P", 0): 60}, {}, {("P", 0): 0}, {(0, 0): 60}, {}, {})
    write_model(problem, draw_up(compile_network(problem), decisions), tmp_path / "m.lp", "lp", "")
    assert solved(tmp_path / "m.lp")[0] == pytest.approx(-60)


@pytest.mark.parametrize(
    ("command", "pattern"),
    [
        ("cbc m.lp solve solution answer", r"Optimal - objective value (\S+)"),
        ("glpsol --lp m.lp -o answer", r"INTEGER OPTIMAL\s+Objective:.*= (\S+)"),
    ],
)
def test_cbc_and_glpk_read_the_integers_and_the_constant(command, pattern, tmp_path):
    if not shutil.which(command.split()[0]):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{command} is not on PATH")
    routings = [Routing("P", "L", 1, unit_cost=1, setup_cost=7, lot_multiple=25)]
    problem = plant(wanted(10, 0), routings=routings, orders=[Order("P", 0, 30)])
    write_model(problem, planned(problem), tmp_path / "m.lp", "lp", "")
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    # Two batches for the order of 30, and 20 held for two weeks.
    found = re.search(pattern, (tmp_path / "answer").read_text())
    assert float(found[1]) == pytest.approx(300 - 50 - 7 - 40)


def test_names_that_would_look_alike_stay_apart(tmp_path):
    names = ["a b", "a_b", "a-b", "米", "麦"]
    tables = {
        "products": "product,price\n" + "\n".join(f"{n},{k}" for k, n in enumerate(names, 1)),
        "lines": "line,capacity_minutes\noven,100",
        "routings": "product,line,unit_minutes\n" + "\n".join(f"{n},oven,1" for n in names),
        "demand": "product,week,quantity\n" + "\n".join(f"{n},2027-01-04,10" for n in names),
    }
    plan(write_plant(tmp_path / "plant", tables), tmp_path / "out")
    lotsched("export", tmp_path / "m.lp", "--format", "lp", "--out", tmp_path / "out")
    profit, values = solved(tmp_path / "m.lp")
    assert (profit, sum(name.startswith("lot(") for name in values)) == (pytest.approx(150), 5)


def test_only_an_earlier_export_is_replaced(awkward_out, tmp_path):
    ours, theirs = tmp_path / "ours.lp", tmp_path / "theirs.lp"
    theirs.write_text("mine")
    for path, code in (
        (ours, 0),
        (ours, 0),
        (theirs, 2),
        (tmp_path / "a.mps", 2),
        (theirs / "a.lp", 2),
    ):
        lotsched("export", path, "--format", "lp", "--out", awkward_out, exit=code)
    assert theirs.read_text() == "mine"
