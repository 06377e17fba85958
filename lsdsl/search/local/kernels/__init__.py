"""The compiled inner loops of the local search."""
