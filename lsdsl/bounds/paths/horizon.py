"""A Lagrangian bound by horizon decomposition (after Fragkos, Degraeve and De Reyck).

Each window is solved by itself, so their gains over the relaxation add up, where branching on the whole horizon
multiplies their trees. A bundle method moves the borders' multipliers. When it slows, longer windows follow.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from lsdsl.bounds.paths.bundle import Bundle
from lsdsl.bounds.paths.deepening import Deepening
from lsdsl.bounds.paths.splitting import Splitter
from lsdsl.bounds.paths.subproblem import PathSubproblem
from lsdsl.bounds.paths.tree import Solution, Tree
from lsdsl_backends.program import Floats

ROOM = 4.0  # times the work of their first round must be left for longer windows
LEAST_WORK = 6e-4  # of a window that needs no branching
FIRST_SETUPS = 20  # in a window
ACCURACY = 0.01  # of the gap, for all windows together
# Longer windows follow when so many rounds have closed less than this share of the gap.
ROUNDS, SLOW = 4, 0.03
ROUND_WORK = 1.5e-3  # for each window

Span = tuple[int, int]


class HorizonDecomposition:
    """`work_left` says how much more work the run has time for."""

    def __init__(self, subproblem: PathSubproblem, work_left: Callable[[], float] = lambda: math.inf) -> None:
        self.subproblem, self.work_left, network = subproblem, work_left, subproblem.network
        self.splitter = Splitter(network, subproblem.root.duals)
        length = max(2, round(FIRST_SETUPS * network.periods / max(network.choices, 1)))
        count = max(2, round(network.periods / length))
        # Later borders are among these, so their multipliers start from what has been learnt.
        self.first_borders = [round(network.periods * place / count) for place in range(count + 1)]
        self.places = {border: place for place, border in enumerate(self.first_borders)}
        self.shape = (count + 1, *network.due.shape)
        self.bundle = Bundle(np.zeros(self.shape).ravel(), partial(_metric, _multiplier_scales(subproblem)))
        self.bound, self.finished = subproblem.root.bound, False
        self.deepenings: dict[Span, Deepening] = {}
        self.owners: dict[Tree, Deepening] = {}
        self.efforts: dict[Span, float] = {}
        self.priced = self.splitter.priced(self.first_borders)
        self._cut(self.first_borders)
        self._begin_round()

    def take(self) -> Tree | None:
        for span in sorted(self.deepenings, key=lambda span: -self.efforts.get(span, math.inf)):
            if not self.deepenings[span].finished and (tree := self.deepenings[span].take()) is not None:
                self.owners[tree] = self.deepenings[span]
                return tree
        return None

    def give_back(self, tree: Tree) -> None:
        self.owners.pop(tree).give_back(tree)
        self.bound = max(self.bound, self.constant + sum(deepening.bound for deepening in self.deepenings.values()))
        self.subproblem.prove(self.bound)
        if all(deepening.finished for deepening in self.deepenings.values()):
            tree.work += ROUND_WORK * len(self.deepenings)
            self._end_round()

    def _gap(self) -> float:
        subproblem = self.subproblem
        return max(min(subproblem.cost - self.bound, 0.1 * subproblem.worth), subproblem.tolerance)

    def _end_round(self) -> None:
        if any(span not in self.bundle.terms for span in self.deepenings):
            self.finished = True
            return
        self.efforts = {
            span: max(deepening.work, 0.7 * self.efforts.get(span, 0)) for span, deepening in self.deepenings.items()
        }
        self.bundle.propose(0.5 * max(self.bound - self.subproblem.root.bound, 0.1 * self._gap()))
        self.bounds.append(self.bound)
        gained = self.bound - self.bounds[-1 - ROUNDS] if len(self.bounds) > ROUNDS else math.inf
        if gained < SLOW * self._gap() and (borders := self._fewer_borders()):
            self._cut(borders)
        elif gained < 0.1 * SLOW * self._gap() and self.bundle.promise < ACCURACY * self._gap():
            self.finished = True
            return
        self._begin_round()

    def _fewer_borders(self) -> list[int] | None:
        """For windows that are about equally hard, if there is time. The logarithm of the work adds up over periods."""
        count = len(self.windows) - max(1, len(self.windows) // 3)
        hardness = [math.log(2 + self.efforts[span] / LEAST_WORK) for span in self.windows]
        reached = np.interp(self.first_borders, self.borders, np.cumsum([0, *hardness]))
        chosen = np.unique(np.abs(reached - np.linspace(0, reached[-1], count + 1)[:, None]).argmin(axis=1))
        work = LEAST_WORK * np.exp(np.minimum(np.diff(reached[chosen]), 100)).sum()
        if len(chosen) <= 2 or ROOM * work >= self.work_left():
            return None
        return [self.first_borders[place] for place in chosen]

    def _cut(self, borders: list[int]) -> None:
        """The bundle moves the multipliers away from those of the relaxation."""
        splitter, bundle, priced = self.splitter, self.bundle, self.splitter.priced(borders)
        self.windows = {
            span: window for span, (window, _) in zip(pairwise(borders), splitter.windows(borders), strict=True)
        }
        same_costs = (priced == self.priced).all()
        bundle.terms = {span: planes for span, planes in bundle.terms.items() if same_costs and span in self.windows}
        bundle.trial, bundle.promise = bundle.centre, 0.0
        self.borders, self.priced = borders, priced
        self.constant = -float((splitter.duals * priced) @ self.subproblem.network.room)
        self.first_multipliers = np.zeros(self.shape)
        for border, multiplier in zip(borders[1:], splitter.multipliers(borders), strict=False):
            self.first_multipliers[self.places[border], :, border:] = multiplier
        self.bounds: list[float] = []  # after each round with these windows

    def _begin_round(self) -> None:
        multipliers, earlier = self.first_multipliers + self.bundle.trial.reshape(self.shape), self.deepenings
        tolerance = ACCURACY * self._gap() / len(self.windows)
        self.deepenings = {}
        for span, window in self.windows.items():
            (first, stop), (before, after) = span, (multipliers[self.places[border]] for border in span)
            if first > 0:
                window = replace(window, entry=np.where(np.isinf(before), np.inf, -before)[:, first:])
            if stop < self.borders[-1]:
                window = replace(window, exit=after[:, first:])
            ceiling = self.bundle.least(span, self.bundle.trial)
            root = Tree(window, earlier[span].root if span in earlier else None)
            found = partial(self._note, span)
            self.deepenings[span] = Deepening(root, tolerance, found, ceiling, direct=math.isfinite(ceiling))

    def _note(self, span: Span, solution: Solution) -> None:
        (first, stop), gradient = span, np.zeros(self.shape)
        if first > 0:
            gradient[self.places[first], :, first:] = -solution.entered
        if stop < self.borders[-1]:
            gradient[self.places[stop], :, first:] = solution.left
        self.bundle.add(span, solution.cost - float(gradient.ravel() @ self.bundle.trial), gradient.ravel())


def _multiplier_scales(subproblem: PathSubproblem) -> Floats:
    """A multiplier moves in proportion to its item's setup cost."""
    network = subproblem.network
    setup = np.abs(network.prices(subproblem.root.duals)[:, network.periods : -1]).mean(axis=1, keepdims=True)
    return np.broadcast_to(setup + (0.1 * setup.mean() or 1.0), network.due.shape)


def _metric(scales: Floats, gradient: Floats) -> Floats:
    """Steps are taken in the price of covering each period, which moves the multipliers of all nodes after it."""
    beyond = np.cumsum(gradient.reshape(-1, *scales.shape)[..., ::-1], axis=2)[..., ::-1]
    return np.cumsum(beyond * scales, axis=2).ravel()
