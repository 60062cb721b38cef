"""The cores that there are, and a solver that refuses what it is given."""

import numpy as np
import pytest
from scipy import sparse

from lotsched_model import SolveError
from lotsched_model.mip.highs import Solver
from lotsched_model.mip.matrix import Matrix
from lotsched_model.network.compile import compile_network
from lotsched_model.parallel.cores import usable_cores
from tests.model.plants import plant, wanted


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({"cpu.max": "max 100000"}, 16),
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores


def test_a_row_that_the_solver_refuses_does_not_vanish():
    matrix = Matrix(compile_network(plant(wanted(10))))
    solver = Solver(matrix.program, np.zeros(matrix.size))
    with pytest.raises(SolveError):
        solver.add_rows(sparse.csr_array(np.full((1, matrix.size), 1e300)), np.ones(1))
