"""Solves plants whose work is spread within bounded profiles."""
