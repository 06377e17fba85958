"""Runs workers on the cores. They trade plans, bounds and prices through the board."""
