"""One week's problem: its horizon, its opening state, and what last week hands over."""
