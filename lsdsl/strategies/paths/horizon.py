"""A Lagrangian bound by horizon decomposition (after Fragkos, Degraeve and De Reyck).

Each window is solved by itself, so their gains over the relaxation add up, where branching on the whole horizon
multiplies their trees. A bundle method moves the tolls at the borders. When that slows down, two windows are merged.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from lsdsl.strategies.paths.bundle import Bundle
from lsdsl.strategies.paths.ladder import Ladder
from lsdsl.strategies.paths.piece import Piece
from lsdsl.strategies.paths.tree import Solution, Tree
from lsdsl.strategies.paths.windows import Cutter
from lsdsl_backends.program import Floats

FIRST_SETUPS = 30  # in a window
ACCURACY = 0.01  # of the gap, for all windows together
# Windows are merged when so many rounds have closed less than this share of the gap.
ROUNDS, SLOW = 4, 0.03
ROUND_WORK = 1.5e-3  # for each window

Span = tuple[int, int]


class Horizon:
    def __init__(self, piece: Piece) -> None:
        self.piece, network = piece, piece.network
        self.cutter = Cutter(network, piece.root.duals)
        length = max(2, round(FIRST_SETUPS * network.periods / max(network.choices, 1)))
        count = max(2, round(network.periods / length))
        self.borders = [round(network.periods * place / count) for place in range(count + 1)]
        self.shape = (count + 1, *network.due.shape)
        self.places = {border: place for place, border in enumerate(self.borders)}
        tolls = np.zeros(self.shape)
        for border, toll in zip(self.borders[1:], self.cutter.tolls(self.borders), strict=False):
            tolls[self.places[border], :, border:] = toll
        self.shut = np.isinf(tolls)
        self.bundle = Bundle(np.where(self.shut, 0, tolls).ravel(), partial(_metric, _toll_scales(piece)))
        self.bound, self.finished = piece.root.bound, False
        self.ladders: dict[Span, Ladder] = {}
        self.owners: dict[Tree, Ladder] = {}
        self.efforts: dict[Span, float] = {}
        self._cut()
        self._begin_round()

    def take(self) -> Tree | None:
        for span in sorted(self.ladders, key=lambda span: -self.efforts.get(span, math.inf)):
            if not self.ladders[span].finished and (tree := self.ladders[span].take()) is not None:
                self.owners[tree] = self.ladders[span]
                return tree
        return None

    def give_back(self, tree: Tree) -> None:
        self.owners.pop(tree).give_back(tree)
        self.bound = max(self.bound, self.constant + sum(ladder.bound for ladder in self.ladders.values()))
        self.piece.prove(self.bound)
        if all(ladder.finished for ladder in self.ladders.values()):
            tree.work += ROUND_WORK * len(self.ladders)
            self._end_round()

    def _gap(self) -> float:
        piece = self.piece
        return max(min(piece.cost - self.bound, 0.1 * piece.worth), piece.tolerance)

    def _end_round(self) -> None:
        if any(span not in self.bundle.terms for span in self.ladders):
            self.finished = True
            return
        self.efforts = {
            span: max(ladder.work, 0.7 * self.efforts.get(span, 0)) for span, ladder in self.ladders.items()
        }
        self.bundle.propose(0.5 * max(self.bound - self.piece.root.bound, 0.1 * self._gap()))
        self.bounds.append(self.bound)
        gained = self.bound - self.bounds[-1 - ROUNDS] if len(self.bounds) > ROUNDS else math.inf
        if gained < SLOW * self._gap() and len(self.windows) > 2:
            self._merge()
        elif gained < 0.1 * SLOW * self._gap() and self.bundle.promise < ACCURACY * self._gap():
            self.finished = True
            return
        self._begin_round()

    def _merge(self) -> None:
        """Joins the two neighbours that are easiest together, at the best tolls so far."""
        earlier, later = min(pairwise(self.ladders), key=lambda pair: self.efforts[pair[0]] * self.efforts[pair[1]])
        self.borders.remove(later[0])
        self.bundle.trial, self.bundle.promise = self.bundle.centre, 0.0
        del self.bundle.terms[earlier], self.bundle.terms[later]
        priced = self.cutter.priced(self.borders)
        if (priced != self.priced).any():  # the other windows' costs change too
            self.bundle.terms.clear()
        self._cut()

    def _cut(self) -> None:
        windows = self.cutter.windows(self.borders)
        self.windows = {span: window for span, (window, _) in zip(pairwise(self.borders), windows, strict=True)}
        self.priced = self.cutter.priced(self.borders)
        self.constant = -float((self.cutter.duals * self.priced) @ self.piece.network.room)
        self.bounds: list[float] = []  # after each round with these windows

    def _begin_round(self) -> None:
        tolls, earlier = self.bundle.trial.reshape(self.shape), self.ladders
        tolerance = ACCURACY * self._gap() / len(self.windows)
        self.ladders = {}
        for span, window in self.windows.items():
            (first, stop), (before, after) = span, (self.places[border] for border in span)
            if first > 0:
                window = replace(window, entry=np.where(self.shut[before], np.inf, -tolls[before])[:, first:])
            if stop < self.borders[-1]:
                window = replace(window, exit=np.where(self.shut[after], np.inf, tolls[after])[:, first:])
            ceiling = self.bundle.least(span, self.bundle.trial)
            root = Tree(window, earlier[span].root if span in earlier else None)
            found = partial(self._note, span)
            self.ladders[span] = Ladder(root, tolerance, found, ceiling, direct=math.isfinite(ceiling))

    def _note(self, span: Span, solution: Solution) -> None:
        (first, stop), gradient = span, np.zeros(self.shape)
        if first > 0:
            gradient[self.places[first], :, first:] = -solution.entered
        if stop < self.borders[-1]:
            gradient[self.places[stop], :, first:] = solution.left
        self.bundle.add(span, solution.cost - float(gradient.ravel() @ self.bundle.trial), gradient.ravel())


def _toll_scales(piece: Piece) -> Floats:
    """A toll moves in proportion to its item's setup cost."""
    network = piece.network
    setup = np.abs(network.prices(piece.root.duals)[:, network.periods : -1]).mean(axis=1, keepdims=True)
    return np.broadcast_to(setup + (0.1 * setup.mean() or 1.0), network.due.shape)


def _metric(scales: Floats, gradient: Floats) -> Floats:
    """Steps are taken in the price of covering each period, which moves the tolls of all nodes after it."""
    beyond = np.cumsum(gradient.reshape(-1, *scales.shape)[..., ::-1], axis=2)[..., ::-1]
    return np.cumsum(beyond * scales, axis=2).ravel()
