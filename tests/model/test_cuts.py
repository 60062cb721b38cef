"""A cut that some plan breaks would prove a false bound, and no audit could tell."""

import math

import numpy as np
import pytest

from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.matrix import Matrix
from lotsched_model.preprocess.indexed import IndexedProblem
from lotsched_model.search.bound.separator import Separator
from lotsched_model.search.state import blend
from tests.model.random_plants import random_plant, seeds

NO_HURRY = Deadline(math.inf)


# Plant 118 can buy one material of a pool in a week when it cannot buy another.
@pytest.mark.parametrize("seed", [*seeds(15), 118])
def test_no_plan_breaks_a_cut(seed):
    matrix, rng = Matrix(IndexedProblem(random_plant(seed))), np.random.default_rng(seed)
    separator, cost = Separator(Layout(matrix)), blend(matrix)
    for slant in (1, *rng.uniform(0.2, 2, (2, matrix.size))):
        relaxed = Solver(matrix.program.relaxed(), cost * slant).solve(NO_HURRY).x
        if not len(cuts := separator.violated_by(relaxed)):
            continue
        # The best plan, and the plan that strains hardest against one of the cuts.
        for aim in (cost, -cuts.rows[[rng.integers(len(cuts))]].toarray()[0]):
            x = Solver(matrix.program, aim, mip_max_nodes=30).solve(NO_HURRY).x
            assert (cuts.rows @ x - cuts.upper).max() < 1e-3
