"""Discrete lot sizing by dynamic programming."""
