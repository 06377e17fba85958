"""Writes results and formulations to the files that the user names."""
