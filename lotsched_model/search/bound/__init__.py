"""Dual bounds: the relaxation, its cutting planes, and branch and bound."""
