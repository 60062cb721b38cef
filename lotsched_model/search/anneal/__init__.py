"""Simulated annealing on a draft, compiled by Numba.

A move opens or closes a few slots. The lots of the items concerned are then sized afresh, and so,
level by level, are those of their ingredients. A move that breaks a hard rule is undone.
"""
