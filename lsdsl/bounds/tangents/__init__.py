"""Solves programs with convex curves: by tangents, generated cycles and a search near the best plan."""
