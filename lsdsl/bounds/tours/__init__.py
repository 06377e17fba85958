"""Bounds for plants with fleets."""
