"""Problem in, Plan out."""
