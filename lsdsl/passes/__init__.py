"""Reformulations and solution strategies, each with the conditions under which it is valid."""
