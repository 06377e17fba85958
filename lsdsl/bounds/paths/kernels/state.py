"""The arrays that the kernels work on. `Network` says what they mean.

A path is a mask with a bit for each node that it visits, and a set of setups a mask with a bit for each period.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsdsl_backends.program import Floats

Integers = NDArray[np.int64]

NEVER = 1e100  # the cost of what cannot be
# Who owns a basic column that is no item's path. The column's `path` then holds its row.
SLACK, EXCESS = -1, -2

# Places in `Tally.counts`.
NODES, PIVOTS, PLANS, TOP, BOTTOM, PATIENCE = range(6)
# Places in `Tally.levels`.
CUTOFF, FLOOR, BEST, TOLERANCE = range(4)


class Graph(NamedTuple):
    due: Floats
    entry: Floats
    exit: Floats
    cost: Floats
    starts: NDArray[np.uint32]  # the linking rows, compressed by item and feature
    row: NDArray[np.uint32]
    weight: Floats
    room: Floats
    penalty: Floats
    noise: float  # a difference in cost that is only rounding


class Stack(NamedTuple):
    """The open nodes of a depth-first search, each with the basis of its master problem."""

    inverse: Floats
    amount: Floats  # this and the next three are by basic column
    owner: Integers
    setups: Integers
    path: Integers
    dual: Floats  # the price of each linking row, and then the worth of each item
    forced: Integers  # by item, a mask of setups
    barred: Integers
    objective: Floats  # as the simplex method has it
    proven: Floats  # as the shortest paths confirm it
    branched: Integers  # the item, period and direction that made the node, until it is solved
    moved: Floats  # how far that branch moves the setup

    @staticmethod
    def empty(depth: int, size: int, items: int) -> Stack:
        owner, setups, path = _integers(3, depth, size)
        forced, barred = _integers(2, depth, items)
        (amount, dual), (objective, proven, moved) = np.zeros((2, depth, size)), np.zeros((3, depth))
        inverse, branched = np.empty((depth, size, size)), _integers(depth, 3)
        return Stack(inverse, amount, owner, setups, path, dual, forced, barred, objective, proven, branched, moved)


class Scratch(NamedTuple):
    price: Floats  # by item and feature, at the duals
    slope: Floats  # how those change along a step of the duals
    tail: Floats  # this and the next four are by node
    head: Floats
    around: Floats
    hull: Integers
    next: Integers
    direction: Floats  # this and the next two are by row of the master
    column: Floats
    change: Floats
    share: Floats  # by item and period
    regret: Floats  # by direction, item and period

    @staticmethod
    def empty(size: int, items: int, nodes: int, periods: int) -> Scratch:
        (price, slope), (tail, head, around) = np.zeros((2, items, 2 * periods + 1)), np.zeros((3, nodes))
        (hull, following), (direction, column, change) = _integers(2, nodes), np.zeros((3, size))
        share, regret = np.zeros((items, periods)), np.zeros((2, items, periods))
        return Scratch(price, slope, tail, head, around, hull, following, direction, column, change, share, regret)


class Tally(NamedTuple):
    counts: Integers
    levels: Floats
    gain: Floats  # pseudo-costs by direction, item and period
    samples: Floats
    best: Integers  # the owners, setups and paths of the best plan's columns
    best_amount: Floats

    @staticmethod
    def empty(size: int, gain: Floats, samples: Floats) -> Tally:
        return Tally(_integers(6), np.full(4, NEVER), gain, samples, _integers(3, size), np.zeros(size))


def _integers(*shape: int) -> Integers:
    return np.zeros(shape, dtype=np.int64)
