"""Cases as in `test_cases`, through the library, which is quicker."""

import json
import shutil

import pytest

from lotsched_data.faults import BadInputError
from tests.planner import Planner
from tests.running import CASES_BY_LIBRARY, assert_value


@pytest.mark.parametrize("case", CASES_BY_LIBRARY, ids=lambda case: case.name)
def test_case(case, tmp_path):
    shutil.copytree(case, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.json"))
    planner = Planner(tmp_path)
    for run in json.loads((case / "expected.json").read_text())["runs"]:
        for name, text in run.get("files", {}).items():
            (tmp_path / name).write_text(text)
        flags = dict(zip(run.get("args", [])[::2], run.get("args", [])[1::2], strict=True))
        assert set(flags) <= {"--week", "--time-limit", "--from"}
        if run.get("exit"):
            with pytest.raises(BadInputError):
                planner.plan(flags.get("--week"))
        else:
            planner.plan(flags.get("--week"), flags.get("--from"))

        tolerance = run.get("tolerance", 0.01)
        for words in run.get("says", []):
            assert words in planner.said
        if "profit" in run:
            assert planner.found.profit == pytest.approx(run["profit"], abs=tolerance)
        for sql, wanted in run.get("sql", {}).items():
            assert_value(planner.ask(sql), wanted, tolerance)
