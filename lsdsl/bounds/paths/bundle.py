"""A proximal bundle method: maximises a sum of minima of linear functions, a step at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lsdsl.bounds.paths.kernels.mixing import mix
from lsdsl_backends.program import Floats

MOST_PLANES = 60  # of each term


@dataclass
class _Plane:
    constant: float
    gradient: Floats
    direction: Floats  # the gradient in the metric of the steps
    weight: float


class Bundle:
    """Each term is known only by its planes, which lie above it. `metric` is a symmetric, positive linear map."""

    def __init__(self, centre: Floats, metric: Callable[[Floats], Floats]) -> None:
        self.centre = self.trial = centre
        self.metric = metric
        self.terms: dict[Hashable, list[_Plane]] = {}
        self.stride: float | None = None
        self.promise = 0.0  # what the planes say that the trial gains

    def add(self, term: Hashable, constant: float, gradient: Floats) -> None:
        planes = self.terms.setdefault(term, [])
        unused = [place for place, plane in enumerate(planes) if not plane.weight]
        if len(planes) >= MOST_PLANES and unused:
            del planes[unused[0]]
        planes.append(_Plane(constant, gradient, self.metric(gradient), 0.0 if planes else 1.0))

    def least(self, term: Hashable, point: Floats) -> float:
        return min(
            (plane.constant + float(plane.gradient @ point) for plane in self.terms.get(term, ())), default=np.inf
        )

    def propose(self, first_gain: float) -> None:
        """Judges the trial by the planes found there, and chooses the next. The first step aims at `first_gain`."""
        gained = self._total(self.trial) - self._total(self.centre)
        if gained > 0:
            self.centre = self.trial
        if self.stride is not None and self.promise > 0:
            self.stride *= 1.5 if gained > 0.3 * self.promise else 0.85 if gained < -self.promise else 1.0
        planes = [plane for term in self.terms.values() for plane in term]
        starts = np.cumsum([0, *map(len, self.terms.values())], dtype=np.int64)
        gradients, directions = np.array([p.gradient for p in planes]), np.array([p.direction for p in planes])
        heights = np.array([plane.constant for plane in planes]) + gradients @ self.centre
        moving = gradients.any(axis=0)
        curvature = gradients[:, moving] @ directions[:, moving].T
        if self.stride is None:
            lowest = [first + heights[first:stop].argmin() for first, stop in pairwise(starts)]
            self.stride = first_gain / max(curvature[np.ix_(lowest, lowest)].sum(), 1e-3 * curvature.max(), 1e-12)
        curvature *= self.stride
        weights = np.array([plane.weight for plane in planes])
        mix(curvature, curvature @ weights + heights, starts, weights, 1e-3 * (self.promise or first_gain))
        for plane, weight in zip(planes, weights.tolist(), strict=True):
            plane.weight = weight
        self.trial = self.centre + self.stride * (weights @ directions)
        self.promise = max(0.0, self._total(self.trial) - self._total(self.centre))

    def _total(self, point: Floats) -> float:
        return sum(self.least(term, point) for term in self.terms)
