"""A branch-and-price search of one network, which is advanced a slice at a time."""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np

from lsdsl.bounds.paths.kernels import state
from lsdsl.bounds.paths.kernels.branching import PIVOTS_PER_ROW, explore
from lsdsl.bounds.paths.kernels.master import SOLVED, UNFINISHED, begin, confirm, reoptimise
from lsdsl.bounds.paths.kernels.state import NEVER, Graph, Integers, Scratch, Stack, Tally
from lsdsl.bounds.paths.network import Lots, Network
from lsdsl_backends.program import Flags, Floats

# Work is counted in nominal seconds, which are the same on every run.
SLICE_WORK, CALL_WORK = 0.01, 1e-4
STACK_BYTES = 2**28
NOISE = 1e-11
# A relaxation that costs this many times more than its items would alone is taken to have no solution.
HOPELESS = 1e6


class Solution(NamedTuple):
    cost: float
    lots: Lots
    entered: Floats  # by item and node: the share of the paths that start there
    left: Floats  # and that end there


class Tree:
    """A new tree solves only the relaxation. `branch` then gives one that searches below it."""

    def __init__(self, network: Network, learning_from: Tree | None = None) -> None:
        self.network, self.graph = network, _graph(network)
        self.size = network.items + len(network.room)
        self.pivot_work = 1e-6 * (0.5 + 0.015 * (network.forced.size + network.due.size) + 4e-4 * self.size**2)
        self.branching, self.finished, self.solved, self.work = False, False, False, 0.0
        learnt = (
            (learning_from.tally.gain, learning_from.tally.samples)
            if learning_from
            else np.zeros((2, 2, *network.forced.shape))
        )
        self._allocate(1, *learnt)
        self.stack.forced[0], self.stack.barred[0] = _masks(network.forced), _masks(network.barred)
        self.stack.proven[0], self.stack.branched[0] = -NEVER, -1
        begin(self.graph, self.stack, self.scratch, 0)
        self.cutoff = min(self.stack.objective[0] + HOPELESS * self.graph.noise / NOISE, NEVER / 2)

    @property
    def cutoff(self) -> float:
        return float(self.tally.levels[state.CUTOFF])

    @cutoff.setter
    def cutoff(self, cost: float) -> None:
        self.tally.levels[state.CUTOFF] = cost

    @property
    def bound(self) -> float:
        """Of a finished tree: no solution in it costs less."""
        return min(float(self.tally.levels[state.FLOOR]), self.cutoff)

    @property
    def duals(self) -> Floats:
        return self.stack.dual[0, : len(self.network.room)]

    @property
    def divisible(self) -> bool:
        return bool(self.tally.counts[state.TOP] > self.tally.counts[state.BOTTOM])

    def advance(self) -> None:
        """Other threads can run meanwhile."""
        counts, pivots = self.tally.counts, math.ceil(SLICE_WORK / self.pivot_work)
        before = int(counts[state.PIVOTS])
        if self.branching:
            explore(self.graph, self.stack, self.scratch, self.tally, pivots)
            self.finished = bool(counts[state.TOP] < counts[state.BOTTOM])
        else:
            status, taken = reoptimise(self.graph, self.stack, self.scratch, 0, self.cutoff, pivots)
            counts[state.PIVOTS] += taken
            self.solved = status == SOLVED and _sound(self.stack.amount[0]) and _sound(self.stack.dual[0])
            self.finished = status != UNFINISHED or counts[state.PIVOTS] > 5 * PIVOTS_PER_ROW * self.size
            self.tally.levels[state.FLOOR] = confirm(self.graph, self.stack, self.scratch, 0, False)
        self.work = CALL_WORK + self.pivot_work * (int(counts[state.PIVOTS]) - before)

    def branch(self, cutoff: float, tolerance: float) -> Tree:
        """Looks for solutions below the cutoff, and then for those better by the tolerance."""
        tree = copy.copy(self)
        depth = min(self.network.choices, STACK_BYTES // (8 * self.size**2)) + 2
        tree._allocate(depth, self.tally.gain, self.tally.samples)
        for theirs, ours in zip(tree.stack, self.stack, strict=True):
            theirs[0] = ours[self.tally.counts[state.BOTTOM]]
        tree.branching, tree.finished = True, False
        tree.cutoff, tree.tally.levels[state.TOLERANCE] = min(cutoff, self.cutoff), tolerance
        return tree

    def divide(self) -> Tree:
        """Hands the open node nearest the root to a tree of its own."""
        tree = self.branch(self.cutoff, self.tally.levels[state.TOLERANCE])
        self.tally.counts[state.BOTTOM] += 1
        return tree

    def relaxation(self) -> Solution:
        stack = self.stack
        return self._solution(stack.objective[0], stack.owner[0], stack.setups[0], stack.path[0], stack.amount[0])

    def news(self) -> Solution | None:
        """The best solution, if it was found since the last call."""
        if not self.tally.counts[state.PLANS]:
            return None
        self.tally.counts[state.PLANS] = 0
        if not _sound(self.tally.best_amount):
            return None
        owner, setups, path = self.tally.best
        return self._solution(self.tally.levels[state.BEST], owner, setups, path, self.tally.best_amount)

    def _solution(self, cost: float, owner: Integers, setups: Integers, path: Integers, amount: Floats) -> Solution:
        network, used = self.network, (owner >= 0) & (amount > 1e-9)
        periods, nodes = network.periods, np.arange(network.due.shape[1])
        shares = (owner[used] == np.arange(network.items)[:, None]) * amount[used]
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
        visited = (path[used, None] >> nodes) & 1 > 0
        covered = np.minimum.accumulate(np.where(visited, network.due[owner[used]], np.inf)[:, ::-1], axis=1)[:, ::-1]
        lots = Lots(shares @ np.diff(covered[:, : periods + 1]), shares @ ((setups[used, None] >> nodes[:periods]) & 1))
        first = visited & (np.cumsum(visited, axis=1) == 1)
        return Solution(float(cost), lots, shares @ first, shares @ (visited & (nodes >= periods)))

    def _allocate(self, depth: int, gain: Floats, samples: Floats) -> None:
        self.stack = Stack.empty(depth, self.size, self.network.items)
        self.scratch = Scratch.empty(self.size, self.network.items, self.network.due.shape[1], self.network.periods)
        self.tally = Tally.empty(self.size, gain, samples)


def _sound(values: Floats) -> bool:
    """A pivot that rounding has made 0 leaves infinities in the basis. Bounds still hold, as they are confirmed."""
    return bool((np.abs(values) < NEVER).all())


def _masks(flags: Flags) -> Integers:
    return flags @ (1 << np.arange(flags.shape[1], dtype=np.int64))


def _graph(network: Network) -> Graph:
    by_feature = network.links.reshape(len(network.room), network.cost.size).T
    feature, row = np.nonzero(by_feature)
    starts = np.searchsorted(feature, np.arange(len(by_feature) + 1))
    periods = network.periods
    typical = np.abs(network.cost[:, :periods] * np.diff(network.due[:, : periods + 1])).sum()
    typical += np.abs(network.cost[:, periods:]).sum()
    return Graph(
        due=_dense(network.due),
        entry=_dense(np.minimum(network.entry, NEVER)),
        exit=_dense(np.minimum(network.exit, NEVER)),
        cost=_dense(network.cost),
        starts=starts.astype(np.uint32),
        row=row.astype(np.uint32),
        weight=_dense(by_feature[feature, row]),
        room=_dense(network.room),
        penalty=_dense(network.penalty),
        noise=NOISE * float(typical or 1.0),
    )


def _dense(array: Floats) -> Floats:
    """A copy in the one layout that the kernels are compiled for."""
    return np.array(array, dtype=float, order="C")
