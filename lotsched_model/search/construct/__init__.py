"""Heuristics that build a solution from nothing, or from a relaxation."""
