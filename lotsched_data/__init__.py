"""Table declarations, file readers, expectation suites and the warehouse. Internal."""
