"""A plan that can be edited lot by lot, with its cost kept current and every edit undoable.

The constructive heuristic runs these functions as plain Python, on lists. Simulated annealing
runs the same ones compiled by Numba, on arrays. So a `@kernel` function keeps to the subset of
Python that Numba compiles, and allocates nothing.

A draft is only a proposal. The MILP prices and checks it before it can become the incumbent.
"""
