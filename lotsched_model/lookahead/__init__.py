"""What the weeks after the horizon need from it, and one plan over both."""
