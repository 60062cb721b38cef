"""A false proof is an error under test. A user gets the audited plan, a warning and no proof."""

import numpy as np
import pytest
from scipy import sparse

from lotsched_model import Routing, formulation
from lotsched_model.errors import FalseBoundError
from lotsched_model.mip.program import Cuts
from lotsched_model.search.bound.separator import Separator
from tests.model.plants import about, plant, solved_with, wanted
from tests.running import lotsched, query, write_plant

# At best it sets up in weeks 0 and 2, and earns 870: 1,000 less two setups, and 30 held for a week.
PROBLEM = plant(wanted(10, 0, 60, 30), routings=[Routing("P", "L", 0.1, setup_cost=50)])


@pytest.fixture
def invalid_cut(monkeypatch):
    """It says that every week has a setup, which would hold the profit to 800."""

    def violated_by(self, x):
        setups = self.flows.matrix.mask("setup")
        cut = Cuts(sparse.csr_array(-1.0 * setups[None]), np.array([-1.0 * setups.sum()]))
        return cut[cut.rows @ x > cut.upper + 1e-6]

    monkeypatch.setattr(Separator, "violated_by", violated_by)


@pytest.fixture
def imagined_gain(monkeypatch):
    """The model counts 5 that the ledger does not."""

    class Gift:
        @staticmethod
        def add(model):
            model.charge(-5, model.quantities("gift", "week", {(0,): 1.0})[0,])

    monkeypatch.setattr(formulation, "CONCEPTS", (*formulation.CONCEPTS, Gift))


@pytest.fixture
def as_a_user(monkeypatch):
    monkeypatch.delenv("LOTSCHED_STRICT")


def test_a_sound_search_withdraws_no_bound():
    plan = solved_with(PROBLEM, tiny_integers=0)
    assert (plan.status, plan.profit, plan.warnings) == ("optimal", about(870), ())


def test_an_invalid_cut_is_an_error_under_test(invalid_cut):
    with pytest.raises(FalseBoundError, match="a known plan beats the bound"):
        solved_with(PROBLEM, tiny_integers=0)


def test_an_invalid_cut_costs_a_user_the_bound_and_not_the_plan(invalid_cut, as_a_user):
    plan = solved_with(PROBLEM, tiny_integers=0, patience=0.5)
    assert (plan.status, plan.stop_reason == "proven") == ("feasible", False)
    assert plan.bound >= 870 >= plan.profit > 800
    assert "the bound on profit is withdrawn" in plan.warnings[0]


def test_a_ledger_that_earns_less_than_the_model_is_an_error_under_test(imagined_gain):
    with pytest.raises(FalseBoundError, match="earns 5 less than the model says"):
        solved_with(PROBLEM)


def test_a_user_s_run_publishes_the_plan_unproven_and_says_why(imagined_gain, as_a_user, tmp_path):
    result = lotsched("plan", write_plant(tmp_path / "plant"), "--out", tmp_path / "out")
    assert "the bound on profit is withdrawn: the plan earns 5 less" in result.stderr
    assert query(tmp_path / "out", "select status, profit from plan_summary") == [("feasible", 52)]
