"""A timeline as the search sees it: the states that each period visits, and the state at each period end."""

from __future__ import annotations

import math
import random
from itertools import pairwise
from typing import NamedTuple

from lsdsl.formulate.timelines.line import Line
from lsdsl.plant.timelines import ANY
from lsdsl.strategies.timelines.layout import Path

# Each setup beyond max_setups costs this many of the dearest.
EXCESS_PRICE = 100


class Tour(NamedTuple):
    path: Path
    cost: float
    time: float


Change = dict[int, Tour]  # by period


class Sequences:
    """Proposes changes. The order within a period follows from its ends and its states, by cheapest insertion."""

    def __init__(self, line: Line, wanted: list[set[int]], chance: random.Random) -> None:
        self.line, self.chance, self.periods = line, chance, len(wanted)
        self._time, self._cost = (table.transpose(2, 0, 1).tolist() for table in line.changeovers)
        self._dearest = float(line.changeovers[1].max()) + 1
        # Between orders that cost the same, the quicker one wins.
        weights = line.changeovers[1] + line.changeovers[0] * (self._dearest / line.capacity.max())
        self._weight = weights.transpose(2, 0, 1).tolist()
        self._known: dict[tuple[int, int, int, frozenset[int]], Tour] = {}
        self._moves = (self._toggle, self._toggle, self._shift, self._shift, self._swap, self._relink, self._relink)
        self.tours: list[Tour] = []
        state = 0 if line.rules.initial_setup == ANY else line.names.index(line.rules.initial_setup)
        for now, states in enumerate(wanted):
            closing = max(states - {state}, key=lambda s: s in wanted[min(now + 1, self.periods - 1)], default=state)
            self.tours.append(self._tour(now, state, states, closing))
            state = closing

    def propose(self) -> Change:
        """New tours for a few periods in a row."""
        now = self.chance.randrange(self.periods)
        self._states: dict[int, set[int]] = {}
        self._links: dict[int, int] = {}  # the state that a period opens in
        self.chance.choice(self._moves)(now, self.chance.randrange(self.line.count))
        touched = {*self._states, *self._links, *(period - 1 for period in self._links)} - {-1, self.periods}
        tours = {t: self._tour(t, self._link(t), self._visited(t), self._link(t + 1)) for t in touched}
        return {period: tour for period, tour in tours.items() if tour.path != self.tours[period].path}

    def _visited(self, now: int) -> set[int]:
        if now not in self._states:
            self._states[now] = set(self.tours[now].path)
        return self._states[now]

    def _link(self, now: int) -> int:
        if now in self._links:
            return self._links[now]
        return self.tours[now].path[0] if now < self.periods else self.tours[-1].path[-1]

    def _toggle(self, now: int, state: int) -> None:
        if state in self._visited(now):
            self._leave_out(now, state)
        else:
            self._visited(now).add(state)

    def _leave_out(self, now: int, state: int) -> None:
        self._visited(now).discard(state)
        for edge in (now, now + 1):
            if self._link(edge) == state:
                sides = [self._visited(t) - {state} for t in (edge - 1, edge) if 0 <= t < self.periods]
                self._set_link(edge, sorted(set.intersection(*sides) or set.union(*sides)))

    def _set_link(self, edge: int, choices: list[int]) -> None:
        choices = [state for state in choices if state < self.line.count]
        if choices and (edge or self.line.rules.initial_setup == ANY):
            self._links[edge] = self.chance.choice(choices)

    def _neighbour(self, now: int) -> int:
        return min(max(now + self.chance.choice((-1, 1, -1, 1, -2, 2)), 0), self.periods - 1)

    def _shift(self, now: int, state: int) -> None:
        other = self._neighbour(now)
        self._toggle(other, state)
        self._toggle(now, state)

    def _swap(self, now: int, state: int) -> None:
        other, partner = self._neighbour(now), self.chance.randrange(self.line.count)
        for period in (now, other)[: self.chance.choice((1, 2))]:
            self._toggle(period, state)
            self._toggle(period, partner)

    def _relink(self, now: int, state: int) -> None:
        edge = now + self.chance.choice((0, 1))
        earlier = self._link(edge)
        self._set_link(edge, [state])
        for period in (edge - 1, edge):
            if 0 <= period < self.periods and self.chance.random() < 0.25:
                self._visited(period).discard(earlier)

    def _tour(self, now: int, opening: int, states: set[int], closing: int) -> Tour:
        between = frozenset(state for state in states if state < self.line.count) - {opening, closing}
        key = (now, opening, closing, between)
        if key not in self._known:
            path = (opening,) if opening == closing and not between else self._order(now, opening, between, closing)
            time = sum(self._time[now][a][b] for a, b in pairwise(path))
            cost = sum(self._cost[now][a][b] for a, b in pairwise(path))
            excess = max(len(path) - 1 - self.line.most_setups, 0) + (time > self.line.available[now])
            impossible = len(path) > 1 and closing >= self.line.count
            self._known[key] = Tour(
                path, math.inf if impossible else cost + EXCESS_PRICE * self._dearest * excess, time
            )
        return self._known[key]

    def _order(self, now: int, opening: int, between: frozenset[int], closing: int) -> Path:
        weight, path = self._weight[now], [opening, closing]
        # The second round takes each state out again, and puts it where it now fits best.
        for state in sorted(between) * 2:
            if state in path[1:-1]:
                path.remove(state)
            detours = [weight[a][state] + weight[state][b] - weight[a][b] for a, b in pairwise(path)]
            path.insert(detours.index(min(detours)) + 1, state)
        return tuple(path)
