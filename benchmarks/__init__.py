"""Measurements of speed and memory. Run from a checkout: `python -m benchmarks.solve`."""
