"""Passes for routes."""

from lsdsl.plant.model import Plant
from lsdsl.solving.job import Pass

PASSES: tuple[Pass, ...] = ()


def recognise(plant: Plant) -> list[str]:
    """A sentence for each structure found."""
    return []
