"""The model as arrays, and the solvers that work on arrays."""
