"""The weeks after the horizon, planned roughly: what they need from it, and how they then go."""
