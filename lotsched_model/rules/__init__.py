"""What the records mean, and when they contradict each other. Input validation shares these."""
