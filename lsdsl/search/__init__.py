"""Finds plans. Nothing here proves anything."""
