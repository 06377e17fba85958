"""Inequalities for the tours of fleets."""
