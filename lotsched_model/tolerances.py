"""How near two figures must be to count as the same. The audit has tolerances of its own."""

# Absolute: HiGHS lets a row or an integer be out by this much, so a shortfall below it is none.
FEASIBILITY = 1e-6
# Absolute: a dual below this is 0.
DUAL = 1e-7
# Relative: what floating-point arithmetic may add to a figure.
ROUNDING = 1e-9
# Relative: the same, for a sum of very many terms, such as a row or the profit.
SUMMING = 1e-11
# Relative: the same, for a few operations, or a running sum between two checks.
DRIFT = 1e-12


def reaches(quantity: float, level: float) -> bool:
    """Whether a solver's quantity is at `level` or beyond."""
    return quantity + doubt_in(quantity) >= level


def doubt_in(quantity: float) -> float:
    """A solver lands on a price break, or fills a truck, only to within this."""
    return FEASIBILITY + ROUNDING * abs(quantity)
