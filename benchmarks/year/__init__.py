"""A year in use: planners in a closed loop with demand that misses its forecast."""
