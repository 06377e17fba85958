"""Soft minima, at a temperature of 1. None is above the true minimum."""

from __future__ import annotations

import math

from lsdsl.kernels.compiling import inline

NEVER = 1e100  # the cost of what cannot be; infinity would leave differences undefined
FAINT = 16.0  # what costs this much more than the least has no share


@inline
def either(one: float, other: float) -> tuple[float, float]:
    """With the share of the first."""
    if one + FAINT <= other:
        return one, 1.0
    if other + FAINT <= one:
        return other, 0.0
    odds = math.exp(-abs(one - other))
    return min(one, other) - math.log(1 + odds), (1.0 if one < other else odds) / (1 + odds)


@inline
def share(least: float, cost: float) -> float:
    """The weight of one cost in a soft minimum."""
    return math.exp(least - cost) if cost <= least + FAINT else 0.0
