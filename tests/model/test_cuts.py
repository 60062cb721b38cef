"""A cut that some plan breaks would prove a false bound, and no audit could tell."""

import math
from collections import Counter

import numpy as np

from lotsched_model.mip.deadline import Deadline
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.layout import Layout
from lotsched_model.mip.matrix import Matrix
from lotsched_model.search.bound import separator as separating
from lotsched_model.search.params import SearchParams
from lotsched_model.search.state import blend
from tests.model.plants import flattened
from tests.model.random_plants import random_plant, rolling_plant, seeds

NO_HURRY = Deadline(math.inf)


FAMILIES = ("ls_cuts", "mir_cuts", "subtour_cuts")


def check_cuts(problem, seed):
    net = flattened(problem).net
    matrix, rng = Matrix(net), np.random.default_rng(seed)
    separator, cost = separating.Separator(Layout(matrix), SearchParams()), blend(matrix)
    for slant in (1, *rng.uniform(0.2, 2, (2, matrix.size))):
        relaxed = Solver(matrix.program.relaxed(), cost * slant).solve(NO_HURRY).x
        if not len(cuts := separator.violated_by(relaxed)):
            continue
        # The best plan, and the plans that strain hardest against some of the cuts.
        for aim in (cost, *-cuts.rows[rng.permutation(len(cuts))[:4]].toarray()):
            x = Solver(matrix.program, aim, mip_max_nodes=30).solve(NO_HURRY).x
            assert (cuts.rows @ x - cuts.upper).max() < 1e-3, seed


def test_no_plan_breaks_a_cut_and_cuts_of_every_family_were_checked(monkeypatch):
    found = Counter()

    def counting(name, separate):
        def counted(*arguments):
            cuts = separate(*arguments)
            found[name] += len(cuts)
            return cuts

        return counted

    for name in FAMILIES:
        monkeypatch.setattr(separating, name, counting(name, getattr(separating, name)))
    # Plant 118 can buy one material of a pool in a week when it cannot buy another.
    for seed in (*seeds(40), 118):
        check_cuts(random_plant(seed), seed)
    for seed in seeds(12):
        check_cuts(rolling_plant(seed), seed)
    assert all(found[name] for name in FAMILIES), found
