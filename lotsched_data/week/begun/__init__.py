"""A week that has begun: what is kept of its plan, and the problem of the minutes left.

The rest of the week is a problem like any other, so every rule and the audit hold for it.
"""
