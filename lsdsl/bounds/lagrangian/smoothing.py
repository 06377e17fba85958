"""Soft minima, each with the way to pass a gradient back through it. None is above the true minimum."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lsdsl_backends.program import Floats, Indices

NEVER = 1e100  # the cost of what cannot be; infinity would leave differences undefined
Back = Callable[[Floats], Floats]


def share(least: Floats, cost: Floats) -> Floats:
    """The weight of one cost in a soft minimum."""
    return np.exp(np.maximum(least - cost, -60.0))


def either(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    """With the share of the first."""
    least = np.minimum(one, other)
    first = share(least, one)
    total = first + share(least, other)
    return least - np.log(total), first / total


def down(costs: Floats) -> tuple[Floats, Floats]:
    """Along the first axis, with each one's share."""
    least = costs.min(axis=0)
    shares = share(least, costs)
    total = shares.sum(axis=0)
    shares /= total
    return least - np.log(total), shares


def grouped(costs: Floats, starts: Indices, group: Indices) -> tuple[Floats, Floats]:
    """Over consecutive groups on the last axis, with each one's share."""
    least = np.minimum.reduceat(costs, starts, axis=-1)
    shares = share(least[..., group], costs)
    total = np.add.reduceat(shares, starts, axis=-1)
    return least - np.log(total), shares / total[..., group]


def running(costs: Floats) -> tuple[Floats, Back]:
    """Of all so far along the first axis."""
    least = -np.logaddexp.accumulate(-costs, axis=0)

    def back(gradient: Floats) -> Floats:
        own, reaching = share(least, costs), gradient.copy()
        for place in range(len(costs) - 1, 0, -1):
            reaching[place - 1] += reaching[place] * (1 - own[place])
        return reaching * own

    return least, back
