"""Variants of a plant: named scenarios, the standard sweep and sampled futures."""

DEFAULT_SAMPLES = 100
MOST_SAMPLES = 100_000
LARGEST_SEED = 2**63 - 1
