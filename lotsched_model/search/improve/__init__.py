"""Heuristics that improve the incumbent."""
