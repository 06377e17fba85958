"""Column generation over timed routes."""
