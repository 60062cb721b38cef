"""The plant as stock points, operations and capacities. All but the audit reads this alone."""
