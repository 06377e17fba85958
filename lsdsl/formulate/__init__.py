"""Turns a Plant into a Program, and a solver's values back into a Plan."""
