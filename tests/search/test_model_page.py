"""The page on the model names exactly the model's variables and rules."""

import re
from pathlib import Path

import pyomo.core as pyo
import pytest

from lotsched_model.formulation import formulate
from lotsched_model.network.bounds import UpperBounds
from lotsched_model.network.compile import compile_network
from tests.model.plants import plant, wanted

PAGE = Path(__file__).parents[2] / "docs" / "model.md"


def listed_under(heading):
    """The first column of every table whose first heading this is."""
    tables = re.findall(
        rf"^\| {heading} \|.*\n((?:\|.*\n)+)", PAGE.read_text("utf-8"), re.MULTILINE
    )
    return [name for table in tables for name in re.findall(r"^\| `(\w+)`", table, re.MULTILINE)]


@pytest.mark.parametrize(("heading", "kind"), [("Variable", pyo.Var), ("Rule", pyo.Constraint)])
def test_the_page_and_the_model_agree(heading, kind):
    model = formulate(UpperBounds(compile_network(plant(wanted(10))))).pyomo
    names = [component.local_name for component in model.component_objects(kind)]
    assert sorted(listed_under(heading)) == sorted(names)
