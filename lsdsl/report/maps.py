"""Places a fleet's sites on a map, since a model gives only what its roads cost."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.roads import RoadMap
from lsdsl.plant.model import Plant

Place = tuple[str, float, float]


def site_maps(plant: Plant) -> list[tuple[str, list[Place]]]:
    """For each fleet its sites, the depot first, within the unit square."""
    return [(fleet.name, _places(RoadMap(fleet, plant.periods))) for fleet in plant.fleets]


def _places(roads: RoadMap) -> list[Place]:
    """By classical multidimensional scaling."""
    distances = roads.shortest[0] + roads.shortest[0].T
    longest = distances[np.isfinite(distances)].max() or 1.0
    # Some way between any two keeps sites apart that free roads join.
    squares = (np.minimum(distances / longest, 1) + 0.05 * (1 - np.eye(len(distances)))) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    weights, axes = np.linalg.eigh(-centred)
    points = axes[:, :-3:-1] * np.sqrt(np.maximum(weights[:-3:-1], 0))
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0).max()
    return [(site, x, y) for site, (x, y) in zip(roads.sites, np.round(points, 4).tolist(), strict=True)]
