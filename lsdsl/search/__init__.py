"""Finds plans from the Plant itself, without a program of the whole. Nothing here proves anything."""
