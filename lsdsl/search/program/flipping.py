"""Simulated annealing on the setups, with a linear program for all else (dual reoptimisation, after Meyr).

It suits plants where a few setups, such as those of families, decide a long chain of quantities. There the relaxation
is too weak to guide branching, and no move on a few lots finds the quantities that go with a change.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from lsdsl.search.program.state import SearchState
from lsdsl_backends.program import Floats, Indices, Program, Rows
from lsdsl_backends.session import LpSession

MOST_SETUPS = 700
FIRST_MOVES, GROWTH, MOST_MOVES = 4.0, 3.0, 150.0  # of a round, for each setup
LAST_ROUND_SHARE = 0.85  # of the time left
# The temperature at first, as a share of the gap for each setup; and at the end, as a share of that.
HEAT, COOLING = 0.8, 0.05


def can_flip(program: Program) -> bool:
    """Whether each integer is a binary that can change by itself."""
    rows, whole = program.rows, program.integer
    tied = (np.diff(rows.matrix[:, ~whole].indptr) == 0) & (rows.lower == rows.upper)
    return bool(0 < whole.sum() <= MOST_SETUPS and (program.upper[whole] <= 1).all() and not tied.any())


class FixedSetups:
    """The program without its integer columns. A row that has one other column left becomes a bound on that."""

    def __init__(self, program: Program) -> None:
        self.program, rows, free = program, program.rows, ~program.integer
        matrix, self.taken = rows.matrix[:, free], rows.matrix[:, program.integer].tocsr()
        sizes = np.diff(matrix.indptr)
        self.empty, self.single, self.kept = (np.flatnonzero(each) for each in (sizes == 0, sizes == 1, sizes > 1))
        self.column, self.weight = matrix[self.single].indices, matrix[self.single].data
        self.cost, self.limits = program.cost[program.integer], np.array([program.lower[free], program.upper[free]])
        self.sides = np.array([rows.lower, rows.upper])
        self._bounds, self._sides = self.limits, self.sides[:, self.kept]
        rest, (lower, upper) = Rows(matrix[self.kept], *self._sides), self.limits
        self.session = LpSession(Program(program.cost[free], lower, upper, program.integer[free], rest))

    def cost_below(self, setups: Floats, cutoff: float, deadline: float) -> float:
        """Infinite unless the best values for these setups cost less than the cutoff."""
        sides = self.sides - self.taken @ setups
        if (sides[0, self.empty] > 1e-9).any() or (sides[1, self.empty] < -1e-9).any():
            return math.inf
        bounds, implied = self.limits.copy(), np.sort(sides[:, self.single] / self.weight, axis=0)
        np.maximum.at(bounds[0], self.column, implied[0])
        np.minimum.at(bounds[1], self.column, implied[1])
        if (bounds[0] > bounds[1] + 1e-9).any():
            return math.inf
        bounds[0], sides = np.minimum(*bounds), sides[:, self.kept]
        if len(changed := np.flatnonzero((bounds != self._bounds).any(axis=0))):
            self.session.set_bounds(changed, *bounds[:, changed])
        if len(changed := np.flatnonzero((sides != self._sides).any(axis=0))):
            self.session.set_row_bounds(changed, *sides[:, changed])
        self._bounds, self._sides = bounds, sides
        fixed = float(self.cost @ setups) + self.program.offset
        return fixed + self.session.objective_below(cutoff - fixed, deadline)

    def values(self, setups: Floats) -> Floats:
        values = np.empty(self.program.width)
        values[self.program.integer], values[~self.program.integer] = setups, self.session.values()
        return values


class Flipper:
    """Anneals in rounds of growing length, each from the best values."""

    def __init__(self, state: SearchState, timed: bool) -> None:
        self.state, self.random, self.lp = state, state.random, FixedSetups(state.program)
        state.sessions.append(self.lp.session)
        self.lp.session.solve(replace(state.options(), native={}))
        self.columns = np.flatnonzero(state.program.integer)
        self.places = state.subproblem.places.take(self.columns)
        self.setups, self.cost = np.zeros(len(self.columns)), math.inf
        self.length, self.moves, self.heat = FIRST_MOVES * len(self.columns) / GROWTH, math.inf, 0.0
        self.timed = timed
        self._pace: tuple[float, float] | None = None  # when the last round began, and its length
        self._tried: dict[bytes, float] = {}  # a cost that these setups do not go below

    def advance(self, moves: int) -> bool:
        """Says whether the search's values became better."""
        state, better = self.state, False
        if self.moves >= self.length:
            self._begin_round()
        for _ in range(moves):
            if state.subproblem.finished():
                break
            self.moves += 1
            limit = self.cost + self.heat * COOLING ** min(self.moves / self.length, 1) * self.random.exponential()
            setups = self._neighbour()
            key = np.packbits(setups > 0).tobytes()
            if self._tried.get(key, -math.inf) >= limit:
                continue
            cost = self.lp.cost_below(setups, limit, state.job.clock.deadline)
            self._tried[key] = min(cost, limit)
            if cost < limit:
                self.setups, self.cost = setups, cost
                better |= cost < state.cost - 1e-9 * abs(cost) and state.keep(self.lp.values(setups))
        return better

    def _begin_round(self) -> None:
        state = self.state
        assert state.values is not None
        self.setups, self.cost, self.moves = np.round(state.values[self.columns]), state.cost, 0
        self.length = min(GROWTH * self.length, MOST_MOVES * len(self.columns))
        now, deadline = time.monotonic(), state.job.clock.deadline
        if self.timed and self._pace is not None and math.isfinite(deadline):
            left = LAST_ROUND_SHARE * (deadline - now) * self._pace[1] / max(now - self._pace[0], 1e-3)
            self.length = max(left, len(self.columns)) if left < GROWTH * self.length else self.length
        self._pace = (now, self.length)
        bound = state.subproblem.bound if math.isfinite(state.subproblem.bound) else 0.0
        self.heat = HEAT * max(min(state.cost, state.subproblem.cost) - bound, 0) / len(self.columns)
        self._tried.clear()

    def _neighbour(self) -> Floats:
        """Flips a setup, moves it by a period, or trades it for another on its resource, in one period or two."""
        setups, draw = self.setups.copy(), self.random.random()
        chosen = [int(self.random.integers(len(setups)))]
        if draw > 0.7:
            places, first = self.places, chosen[0]
            same = (places.period == places.period[first]) & (places.resource == places.resource[first])
            others: Indices = np.flatnonzero(same & (setups != setups[first]))
            chosen += [int(self.random.choice(others))] if len(others) else []
        if draw < 0.4 or draw > 0.8:
            step = 1 if self.random.random() < 0.5 else -1
            chosen += [each + step for each in chosen if self._differs(each, step)]
        setups[chosen] = 1 - setups[chosen]
        return setups

    def _differs(self, place: int, step: int) -> bool:
        """Whether the same setup a period away is set otherwise."""
        other, period = place + step, self.places.period
        inside = 0 <= other < len(period) and period[other] == period[place] + step
        return bool(inside and self.setups[other] != self.setups[place])
