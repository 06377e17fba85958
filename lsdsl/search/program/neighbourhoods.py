"""Ways to choose the integer columns that one step of fix-and-optimise may change."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lsdsl.search.program.state import SearchState
from lsdsl_backends.program import Flags, Floats, Indices


class Neighbourhoods:
    """Each kind gives every integer column a distance from a random centre, and the nearest are freed."""

    def __init__(self, state: SearchState) -> None:
        self.state, self.random, facts = state, state.random, state.job.facts
        self.columns = np.flatnonzero(state.subproblem.program.integer)
        self.places = state.subproblem.places.take(self.columns)
        self.items = np.setdiff1d(self.places.item, [-1])
        self.item_count, self.periods = len(facts.plant.items), facts.periods
        # Integers for each item and period: a changeover model has many more than one.
        self.density = max(1.0, len(self.columns) / (max(len(self.items), 1) * self.periods))
        self.parent, self.component = facts.process_item[facts.components.process], facts.components.item
        self.user, self.used = facts.process_item[facts.use_process], facts.use_resource
        self.kinds: list[Callable[[int, int], Floats]] = [self._window, self._items, self._patch, self._disputed]
        if len(np.setdiff1d(self.places.resource, [-1])) > 1:
            self.kinds.append(self._resource)

    def choose(self, kind: int, size: int) -> Flags:
        distance = self.kinds[kind](self._centre(), size)
        size = min(size, len(distance))
        free = np.zeros(self.state.program.width, dtype=bool)
        free[self.columns[distance <= np.partition(distance, size - 1)[size - 1]]] = True
        return free

    def _centre(self) -> int:
        """Where capacity is exceeded, if it is; else anywhere, but rather where plan and relaxation disagree."""
        state, weights = self.state, self._disagreement() + 0.05
        if state.values is not None and state.overloaded:
            overloads = state.values[state.subproblem.program.width :] > 1e-7
            weights = weights + 100 * np.isin(self.places.period, state.subproblem.capacity_periods[overloads])
        return int(self.random.choice(len(weights), p=weights / weights.sum()))

    def _disagreement(self) -> Floats:
        values, relaxation = self.state.values, self.state.relaxation
        if values is None or relaxation is None:
            return np.zeros(len(self.columns))
        return np.minimum(np.abs(values[self.columns] - relaxation[self.columns]), 1)

    def _window(self, centre: int, size: int) -> Floats:
        """All items in a few periods, or as many as leave room for three periods."""
        return self._box(centre, size, 3, self._related(centre))

    def _items(self, centre: int, size: int) -> Floats:
        """A few related items over the whole horizon, or as much of it as leaves room for two items."""
        return self._box(centre, size, min(self.periods, size / (2 * self.density)), self._related(centre))

    def _patch(self, centre: int, size: int) -> Floats:
        return self._box(centre, size, self.random.uniform(5, 12), self._related(centre))

    def _resource(self, centre: int, size: int) -> Floats:
        resource = self.places.resource
        return self._periods_from(centre) + np.where((resource == resource[centre]) | (resource < 0), 0, self.periods)

    def _disputed(self, centre: int, size: int) -> Floats:
        """Relaxation-induced neighbourhood (Danna, Rothberg and Le Pape), thinned out away from the centre."""
        agreed = self._disagreement() < 1e-3
        return self._periods_from(centre) + self.periods * agreed * self.random.uniform(0, 2, len(agreed))

    def _box(self, centre: int, size: int, periods: float, rank: Indices) -> Floats:
        """Fills a window of this many periods with items in the order of their rank, and then widens it."""
        by_item = np.minimum(rank[self.places.item], rank[self.places.other_item])
        away = self._periods_from(centre)
        reach = np.sort(np.abs(np.arange(self.periods) - self.places.period[centre]))[
            min(int(periods), self.periods) - 1
        ]
        return np.where(away <= reach + 0.5, by_item, len(rank) + away)

    def _periods_from(self, centre: int) -> Floats:
        period = self.places.period
        middle = period[centre] if period[centre] >= 0 else self.random.integers(self.periods)
        return np.where(period >= 0, np.abs(period - middle - self.random.uniform(-0.4, 0.4)), 0)

    def _related(self, centre: int) -> Indices:
        """A rank for each item, by a noisy distance through components and shared resources; 0 for no item."""
        distance = np.full(self.item_count, 1e3)
        if len(self.items):
            distance[self.places.item[centre] if self.places.item[centre] >= 0 else self.random.choice(self.items)] = 0
        link_lengths, sharing = self.random.uniform(0.2, 1.5, len(self.parent)), self.random.uniform(0.3, 2)
        for _ in range(4):
            np.minimum.at(distance, self.parent, distance[self.component] + link_lengths)
            np.minimum.at(distance, self.component, distance[self.parent] + link_lengths)
            by_resource = np.full(self.used.max(initial=0) + 1, np.inf)
            np.minimum.at(by_resource, self.used, distance[self.user])
            np.minimum.at(distance, self.user, by_resource[self.used] + sharing)
        noisy = distance + (distance > 0) * self.random.uniform(0, 1, len(distance))
        return np.append(np.argsort(np.argsort(noisy)), 0)
