"""Large modules load only once they are used."""

import subprocess
import sys


def test_a_deferred_module_loads_on_first_use():
    code = """
import sys
from lotsched_data.deferred import deferring_imports

with deferring_imports():
    import altair
    from scipy import stats
print("altair.vegalite" in sys.modules, "scipy.stats" in sys.modules, stats.norm.cdf(0))
"""
    said = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert said.split() == ["False", "False", "0.5"]
