"""Projected L-BFGS. SciPy's L-BFGS-B spends more on each step of 100,000 variables than the function does."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from lsdsl_backends.program import Floats

Singles = NDArray[np.float32]  # they halve the memory that each step reads

MEMORY = 10
ENOUGH, MOST_TRIES = 1e-4, 20  # the share of the expected fall that a step must give, and the tries to get it
LONGEST_STEP = 1e3  # in any variable, since the function may fall without end
FLAT = 1e-15  # a step that meets less curvature teaches nothing
MOST_STRETCH = 100.0  # of a variable's scale, and of its inverse


class Curvature:
    """The latest steps with their changes in the gradient, and a diagonal that is updated as by BFGS."""

    def __init__(self, size: int) -> None:
        self.pairs: list[tuple[Singles, Singles, float]] = []
        self.scale = 1.0
        self.diagonal: Singles = np.ones(size, dtype=np.float32)

    def learn(self, step: Singles, change: Singles) -> None:
        product, size = float(step @ change), float(change @ (self.diagonal * change))
        if not (FLAT < product < np.inf and FLAT < size < np.inf):
            return
        self.pairs, self.scale = [*self.pairs[1 - MEMORY :], (step, change, product)], product / size
        inverse = 1 / self.diagonal
        expected = inverse * step
        inverse += change * change / size - expected * expected / (expected @ step)
        self.diagonal = np.reciprocal(np.fmin(np.fmax(inverse, 1 / MOST_STRETCH), MOST_STRETCH), dtype=np.float32)

    def direction(self, gradient: Singles) -> Singles:
        weights = []
        for step, change, product in reversed(self.pairs):
            weights.append(float(step @ gradient) / product)
            gradient -= weights[-1] * change
        gradient *= self.scale * self.diagonal
        for (step, change, product), weight in zip(self.pairs, reversed(weights), strict=True):
            gradient += (weight - float(change @ gradient) / product) * step
        return -gradient


def descend(
    function: Callable[[Floats], tuple[float, Floats]], point: Floats, lower: Floats, curvature: Curvature
) -> Iterator[tuple[Floats, float]]:
    """Ever lower points of a convex function, with their values. It ends where no step is found."""
    value, gradient = function(point)
    yield point, value
    while True:
        free = (point > lower) | (gradient < 0)
        direction = curvature.direction((gradient * free).astype(np.float32)) * free
        length = LONGEST_STEP / max(float(direction.max()), -float(direction.min()), LONGEST_STEP)
        for _ in range(MOST_TRIES):
            trial = np.maximum(point + length * direction, lower)
            step = trial - point
            if not (slope := float(gradient @ step)) < 0:
                length *= 0.2
                continue
            new_value, new_gradient = function(trial)
            if new_value <= value + ENOUGH * slope:
                break
            rise = new_value - value - slope
            length *= min(max(-slope / (2 * rise), 0.1), 0.5) if rise < np.inf else 0.1
        else:
            if not curvature.pairs:
                return
            curvature.pairs, curvature.scale = [], 1.0
            continue
        curvature.learn(step.astype(np.float32), ((new_gradient - gradient) * (step != 0)).astype(np.float32))
        point, value, gradient = trial, new_value, new_gradient
        yield point, value
