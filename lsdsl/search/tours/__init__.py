"""Finds and improves the tours of fleets."""
