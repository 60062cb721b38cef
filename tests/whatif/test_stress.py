"""`lotsched stress`, on ten buns a week for two weeks."""

import json
import signal
from dataclasses import replace
from statistics import quantiles

import pytest

from lotsched.assets import study
from lotsched_data.scenarios.futures import factor
from lotsched_model import SolveError
from lotsched_model.parallel import task
from tests.running import lotsched, query, write_plant

SPREAD = "horizon_weeks = 2\n[uncertainty]\ndemand = 0.1\npurchase_price = 0"


def on_paper(seed, sample):
    """Profit and shortfall. The first week's 10 flour is bought, and its lot is at most 10."""
    first, second = (10 * factor(0.1, seed, sample, "demand", "bun", week) for week in (0, 1))
    sold = min(first, 10)
    spare = 10 - sold
    return 5 * (sold + second) - 2 * (10 + second - spare) - 0.1 * spare - 2 * 4, first - sold


def stress(plant, out, *args, exit=0):
    return lotsched("stress", plant, "--out", out, "--workers", 1, "--seed", 5, *args, exit=exit)


def test_an_interrupted_test_resumes_and_finds_what_paper_does(buns, out, monkeypatch):
    write_plant(buns, settings=SPREAD)
    base = query(out, "from plan_summary")
    real, solves = task.solve, []

    def counted(*args, **options):
        solves.append(args[0])
        if len(solves) == 4:
            signal.raise_signal(signal.SIGINT)
        return real(*args, **options)

    monkeypatch.setattr(task, "solve", counted)
    assert "resume" in stress(buns, out, "--samples", 6, exit=130).stderr
    assert query(out, "from risk_samples") == []

    result = stress(buns, out, "--samples", 8, "--json")
    assert len(solves) == 4 + 5 and "files have changed" not in result.stderr
    profits, short = zip(*(on_paper(5, sample) for sample in range(1, 9)), strict=True)
    found = query(out, "select profit, shortfall_quantity from risk_samples order by sample")
    assert found == [pytest.approx(pair, abs=1e-4) for pair in zip(profits, short, strict=True)]

    said = json.loads(result.stdout)
    steps, chance = quantiles(profits, n=20, method="inclusive"), sum(map(bool, short)) / 8
    assert 0 < chance < 1
    assert [said["risk"][f"profit_p{p}"] for p in (5, 50, 95)] == pytest.approx(
        steps[::9], abs=1e-4
    )
    assert said["risk"]["chance_of_shortfall"] == chance
    [bun] = said["products_at_risk"]
    assert [bun[f"{what}_shortfall_quantity"] for what in ("mean", "worst")] == pytest.approx(
        [sum(short) / 8, max(short)], abs=1e-4
    )
    assert query(out, "from plan_summary") == base
    statuses = query(out, "select status from runs where command = 'stress'")
    assert statuses == [("interrupted",), ("published",)]

    # Another seed and count take the place of these.
    assert "Products most at risk" in stress(buns, out, "--samples", 3, "--seed", 6).stdout
    assert query(out, "select profit from risk_samples order by sample") == [
        pytest.approx(on_paper(6, sample)[:1], abs=1e-4) for sample in (1, 2, 3)
    ]


def test_unsolved_or_cut_off_samples_and_a_failed_report_are_told(buns, out, monkeypatch):
    real, outcomes = task.solve, iter([True, False, True])

    def flaky(*args, **options):
        if not next(outcomes):
            raise SolveError("no plan was found in time")
        return replace(real(*args, **options), status="feasible")

    monkeypatch.setattr(task, "solve", flaky)
    monkeypatch.setattr(study, "write_report", lambda *_: 1 / 0)
    said = stress(buns, out, "--samples", 3, exit=4).stderr
    assert "In sample 2: no plan was found in time" in said and "the report failed" in said
    assert "cut off 2 of 3 solves" in said
    assert query(out, "select samples, unsolved_samples from risk_summary") == [(2, 1)]


def test_a_mistyped_spread_is_bad_input(buns, out):
    write_plant(buns, settings="[uncertainty]\ndemnd = 0.5")
    assert "uncertainty.demand?" in stress(buns, out, exit=3).stderr
