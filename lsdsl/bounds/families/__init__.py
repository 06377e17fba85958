"""Bounds for families whose setups take much of a capacity."""
