"""Cutting: that the pieces of each period form patterns."""
