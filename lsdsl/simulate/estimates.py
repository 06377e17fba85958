"""Means with their confidence intervals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    mean: float
    low: float
    high: float

    def as_share(self) -> Estimate:
        return Estimate(self.mean, min(self.mean, max(self.low, 0.0)), max(self.mean, min(self.high, 1.0)))


@dataclass(frozen=True)
class Measured:
    """A service level of an item, or how often a resource keeps within its capacity."""

    name: str
    measure: str
    within: int
    target: float | None
    level: Estimate


class Tally:
    """Running moments of a number, or of one for each period, taken about the first batch's mean."""

    def __init__(self) -> None:
        self.count = 0
        self._origin = self._sum = self._squares = np.zeros(())

    def add(self, values: NDArray[np.floating], count: int) -> None:
        """The first axis is by run; a single row stands for all `count` runs."""
        if not self.count:
            self._origin = values.mean(axis=0)
        offsets = values - self._origin
        self._sum = self._sum + count * offsets.mean(axis=0)
        self._squares = self._squares + count * np.square(offsets).mean(axis=0)
        self.count += count

    def lowest(self) -> Estimate:
        """The estimate of the number, or of the period in which it is least."""
        shift = np.ravel(self._sum / self.count)
        place = int(np.argmin(self._origin + shift))
        mean = float(np.ravel(self._origin + shift)[place])
        variance = max(np.ravel(self._squares)[place] / self.count - shift[place] ** 2, 0) / (self.count - 1)
        half = float(stdtrit(self.count - 1, (1 + CONFIDENCE) / 2) * np.sqrt(variance))
        return Estimate(mean, mean - half, mean + half)

    def lowest_chance(self) -> Estimate:
        """For values of 0 and 1. Wilson's interval stays honest when there are few runs, or all agree."""
        chance = min(max(self.lowest().mean, 0.0), 1.0)
        weight = float(ndtri((1 + CONFIDENCE) / 2)) ** 2 / self.count
        middle = (chance + weight / 2) / (1 + weight)
        half = float(np.sqrt(weight * chance * (1 - chance) + weight**2 / 4)) / (1 + weight)
        return Estimate(chance, middle - half, middle + half).as_share()


def estimate(values: list[float]) -> Estimate:
    tally = Tally()
    tally.add(np.array(values), len(values))
    return tally.lowest()
