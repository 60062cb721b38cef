"""From a solution to a plan: decisions, ledger and timetable."""
