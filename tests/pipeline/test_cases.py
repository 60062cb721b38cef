"""Small plants with answers worked out on paper, through the whole pipeline.

A case's `runs` are made in order into one output folder. Each may give `files` to write first,
`args`, an `exit` code, a `profit`, `json` that it prints, words that it `says`, and `sql` with the
one value it returns.
"""

import json
import shutil

import pytest

from tests.running import CASES_BY_COMMAND, assert_value, lotsched, query


@pytest.mark.parametrize("case", CASES_BY_COMMAND, ids=lambda case: case.name)
def test_case(case, tmp_path):
    expected = json.loads((case / "expected.json").read_text())
    plant, out = tmp_path / "plant", tmp_path / "out"
    for source in (case / expected.get("plant", "."), case):
        shutil.copytree(
            source, plant, dirs_exist_ok=True, ignore=shutil.ignore_patterns("expected.json")
        )

    for run in expected["runs"]:
        for name, text in run.get("files", {}).items():
            (plant / name).write_text(text)
        given = (plant / arg if (plant / arg).exists() else arg for arg in run.get("args", []))
        args = [run.get("command", "plan"), plant, *given, "--out", out, "--json"]
        result = lotsched(*args, exit=run.get("exit", 0))

        tolerance = run.get("tolerance", 0.01)
        for words in run.get("says", []):
            assert words in result.output
        if "profit" in run:
            assert json.loads(result.stdout)["profit"] == pytest.approx(
                run["profit"], abs=tolerance
            )
        for name, wanted in run.get("json", {}).items():
            assert json.loads(result.stdout)[name] == wanted
        for sql, wanted in run.get("sql", {}).items():
            assert_value(query(out, sql), wanted, tolerance)
