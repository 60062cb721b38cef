"""Readings of a finished plan: which supply serves which demand, and what to chase."""
