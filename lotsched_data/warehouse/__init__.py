"""The output folder: the warehouse that runs write to, and the file published from it."""
