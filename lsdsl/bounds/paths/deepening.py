"""Minimises a network by depth-first searches below rising cutoffs. Each one that ends is a better bound."""

from __future__ import annotations

import math
from collections.abc import Callable

from lsdsl.bounds.paths.tree import Solution, Tree

GROWTH = 4.0  # of the work from one iteration to the next
FIRST_RISE = 1e-2  # of the way from the relaxation to a solution


class Deepening:
    """`take` gives a tree to advance, and `give_back` notes what it did. Several trees can be out at once."""

    def __init__(
        self,
        root: Tree,
        tolerance: float,
        found: Callable[[Solution], None],
        ceiling: float = math.inf,
        direct: bool = False,
    ) -> None:
        """`ceiling` is the cost of a known solution. If it is likely to be the least, go to it `direct`."""
        self.root, self.tolerance, self.found, self.direct = root, tolerance, found, direct
        self.ceiling, self.bound = ceiling, -math.inf
        self.finished, self.work = False, 0.0
        self.iterations: list[tuple[float, float]] = []  # each one's cutoff and work
        self._idle, self._out = [root], 0
        self._cutoff, self._reached, self._work_before = math.inf, math.inf, 0.0
        self._wanted = False
        if root.finished:
            self._idle.clear()
            self._deepen()

    def take(self) -> Tree | None:
        self._wanted = not self._idle
        if not self._idle:
            return None
        tree, self._out = self._idle.pop(), self._out + 1
        if tree.branching:
            tree.cutoff = min(tree.cutoff, self.ceiling - self.tolerance)
        return tree

    def give_back(self, tree: Tree) -> None:
        self._out, self.work = self._out - 1, self.work + tree.work
        if (solution := tree.news()) is not None:
            self.ceiling = min(self.ceiling, solution.cost)
            self.found(solution)
        if not tree.finished:
            self._idle += [tree, tree.divide()] if self._wanted and tree.divisible else [tree]
            self._wanted = False
            return
        self._reached = min(self._reached, tree.bound)
        if not (self._idle or self._out):
            self._deepen()

    def work_left(self) -> float:
        """A guess, since the work of an iteration grows about exponentially with its cutoff."""
        iterations, under_way = self.iterations, self.work - self._work_before
        if iterations and under_way > GROWTH * iterations[-1][1]:
            iterations = [*iterations, (self._cutoff, under_way)]
        if len(iterations) < 2:
            return math.inf
        cutoff, work = iterations[-1]
        return work * math.exp(min((self.ceiling - self.tolerance - cutoff) * _steepness(iterations), 50))

    def _deepen(self) -> None:
        root, last = self.root, self.ceiling - self.tolerance
        if math.isfinite(self._cutoff):
            self.iterations.append((self._cutoff, self.work - self._work_before))
            self.bound = max(self.bound, self._reached)
        self.bound = max(self.bound, root.bound)
        if not root.solved or self.bound >= last or min(last, root.cutoff) <= self._cutoff < math.inf:
            self.finished = True
            return
        start = self._cutoff if self.iterations else self.bound
        rise = self._rise(start - root.bound)
        self._cutoff = last if self.direct or start + 1.5 * rise > last else start + rise
        self._reached, self._work_before = math.inf, self.work
        self._idle.append(root.branch(self._cutoff, self.tolerance))

    def _rise(self, height: float) -> float:
        least = max(self.tolerance, 100 * self.root.graph.noise)
        if len(self.iterations) < 2:
            way = self.ceiling - self.root.bound
            return max(least, FIRST_RISE * way if math.isfinite(way) else 0.0, 0.05 * height)
        return max(least, min(height, math.log(GROWTH) / _steepness(self.iterations)))


def _steepness(iterations: list[tuple[float, float]]) -> float:
    (low, earlier), (high, later) = iterations[max(0, len(iterations) - 3)], iterations[-1]
    return max(math.log(later / earlier), 0.5) / (high - low)
