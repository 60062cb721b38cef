"""Example plants. Imported as `lotsched.examples`."""
