"""Describe the plant, get a verified plan."""
