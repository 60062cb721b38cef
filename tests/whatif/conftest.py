import shutil

import pytest

from tests.running import write_plant


@pytest.fixture
def buns(tmp_path):
    return write_plant(tmp_path / "buns")


@pytest.fixture
def out(tmp_path, buns_out):
    """A folder of our own in which `buns` is planned, at a profit of 52."""
    return shutil.copytree(buns_out, tmp_path / "out")
