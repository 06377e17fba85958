"""Tabu search on whole releases, which exchanges one unit at a time for one of another period or mode."""
