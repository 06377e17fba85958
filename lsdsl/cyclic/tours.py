"""The order of the items, where setups depend on it."""

from __future__ import annotations

import numpy as np

from lsdsl.cyclic.machines import Machine
from lsdsl.plant.series import Series
from lsdsl_backends.program import Indices

STARTS, LONGEST_MOVE = 8, 3


class Tour:
    """Each item once, in an order with cheap changeovers. `price` is that of setup time."""

    def __init__(self, machine: Machine, price: float) -> None:
        self._allowed, self.order = machine.allowed, np.arange(machine.size)
        weights = machine.setup_cost + price * machine.setup_time
        if not self._allowed.all():
            from scipy.sparse.csgraph import shortest_path

            # A detour takes further lots, so each step counts for more than all changeovers together.
            step = 1 + machine.size * weights[self._allowed].max()
            weights, self._before = shortest_path(np.where(self._allowed, weights + step, 0), return_predecessors=True)
        if machine.size > 2 and np.ptp(weights, axis=0).any():
            firsts = range(min(machine.size, STARTS if machine.size < 200 else 1))
            tours = (_or_opt(weights, _nearest_neighbours(weights, first)) for first in firsts)
            self.order = min(tours, key=lambda tour: weights[np.roll(tour, 1), tour].sum())
        self.rank = np.argsort(self.order)

    def with_detours(self, sequence: Indices) -> Indices:
        """With lots of other items put in wherever a changeover is not allowed."""
        if self._allowed.all():
            return sequence
        lots = []
        for before, item in zip(np.roll(sequence, 1).tolist(), sequence.tolist(), strict=True):
            way = [item]
            if item == before and len(sequence) > 1:
                continue
            while not self._allowed[before, way[-1]]:
                way.append(int(self._before[before, way[-1]]))
            lots += way[::-1]
        return np.array(lots)


def _nearest_neighbours(weights: Series, first: int) -> Indices:
    tour, visited = [first], np.zeros(len(weights), dtype=bool)
    for _ in range(len(weights) - 1):
        visited[tour[-1]] = True
        tour.append(int(np.where(visited, np.inf, weights[tour[-1]]).argmin()))
    return np.array(tour)


def _or_opt(weights: Series, tour: Indices) -> Indices:
    """Moves a few neighbours to their best place, until a whole turn of the tour gains nothing."""
    unchanged, noise = 0, 1e-9 * weights.max()
    while unchanged < len(tour):
        tour, unchanged = np.roll(tour, 1), unchanged + 1
        for length in range(1, min(LONGEST_MOVE, len(tour) - 2) + 1):
            moved, rest = tour[:length], tour[length:]
            before = np.roll(rest, 1)
            added = weights[before, moved[0]] + weights[moved[-1], rest] - weights[before, rest]
            if added[place := int(added.argmin())] < added[0] - noise:
                tour, unchanged = np.concatenate([rest[:place], moved, rest[place:]]), 0
    return tour
