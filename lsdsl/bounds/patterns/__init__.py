"""Cutting with lot sizing, by generating patterns."""
