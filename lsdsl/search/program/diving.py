"""Plans by rounding: round a fractional column, solve the relaxation again, and go on until none is left."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.search.program.state import SearchState
from lsdsl_backends.program import Flags, Floats, Indices
from lsdsl_backends.session import LpSession

# The first dive rounds so many columns at once that it takes about this many steps.
FIRST_DIVE_STEPS = 200


class Diver:
    """After the first dive, each one frees a few integers of the current values and rounds them in a random order.

    A warm simplex solve is so much cheaper than a branch-and-bound that this tries ten neighbourhoods for its one.
    As in simulated annealing, the walk may move to somewhat worse values.
    """

    def __init__(self, state: SearchState) -> None:
        self.state, self.program, self.random = state, state.program, state.random
        self.session, self.integers = LpSession(state.program), np.flatnonzero(state.program.integer)
        state.sessions.append(self.session)
        self.lower, self.upper = self.program.lower.copy(), self.program.upper.copy()
        self.current: Floats | None = None
        self.cost = self.followed = math.inf
        self.root, self.root_fractions = -math.inf, 1

    def relax(self, deadline: float) -> bool:
        """Gives the search its relaxation, and the subproblem its first bound."""
        state = self.state
        result = self.session.solve(replace(state.options(deadline), native={}))
        if result.status != "optimal" or result.values is None:
            return False
        state.relaxation, self.root = result.values, result.objective
        state.subproblem.prove(self.root)
        self.root_fractions = max(1, len(state.fractional(result.values)))
        return True

    def first(self, deadline: float) -> None:
        """Rounds the relaxation period by period."""
        state = self.state
        if not self.relax(deadline):
            return
        at_once = 1 + self.root_fractions // FIRST_DIVE_STEPS
        values = self._descend(self.root, math.inf, state.periods.astype(float), 0.0, at_once, deadline)
        if values is not None:
            state.keep(values)

    def again(self, free: Flags, deadline: float) -> bool:
        """Says whether the search's values became better."""
        state, program, random = self.state, self.program, self.random
        heat = self._heat()
        if state.cost < self.followed or self.cost > state.cost + 10 * heat:
            self.current, self.cost, self.followed = state.values, state.cost, state.cost
        if self.current is None:
            return False
        self.lower, self.upper = (np.where(free, bound, self.current) for bound in (program.lower, program.upper))
        self.session.set_bounds(self.integers, self.lower[self.integers], self.upper[self.integers])
        limit = self.cost + heat * random.exponential()
        order = (
            random.random(program.width) * random.choice([0.3, 1, 3]) + state.periods * random.choice([0, 1, 1, -1]) / 2
        )
        values = self._descend(self.session.objective_below(limit, deadline), limit, order, 3 * heat, 1, deadline)
        if values is None:
            return False
        self.current, self.cost = values, program.objective(values)
        better, self.followed = state.keep(values), state.cost
        return better

    def _heat(self) -> float:
        """What one fractional column costs to round, on average; but less than a setup."""
        costs = self.program.cost[self.integers]
        ceiling = 0.2 * float(np.median(costs[costs > 0])) if (costs > 0).any() else math.inf
        return max(0.0, min(1.5 * (self.state.cost - self.root) / self.root_fractions, ceiling))

    def _descend(
        self, objective: float, limit: float, order: Floats, slight: float, at_once: int, deadline: float
    ) -> Floats | None:
        """Rounds low `order` first. The other direction is tried too, unless the first costs only `slight` more."""
        while objective < limit and not self.state.subproblem.finished():
            values = self.session.values()
            columns = self.state.fractional(values)
            if not len(columns):
                return np.where(self.program.integer, np.round(values), values)
            columns = columns[np.argsort(order[columns] - values[columns] % 1)[:at_once]]
            if len(nearly := columns[values[columns] % 1 >= 0.5]) > 1:
                columns, tolerated = nearly, 0.01 * abs(objective)
            else:
                columns, tolerated = columns[:1], slight
            up = values[columns[0]] % 1 + self.random.uniform(-0.2, 0.2) > 0.4
            reached = self._round(columns, values, up, limit, deadline)
            if reached - objective > tolerated:
                other = self._round(columns, values, not up, min(limit, reached), deadline)
                up, reached = (
                    (not up, other) if other < reached else (up, self._redo(columns, values, up, reached, deadline))
                )
            objective = reached
            self.lower[columns], self.upper[columns] = self._bounds(columns, values, up)
        return None

    def _redo(self, columns: Indices, values: Floats, up: bool, reached: float, deadline: float) -> float:
        return self._round(columns, values, up, math.inf, deadline) if math.isfinite(reached) else reached

    def _round(self, columns: Indices, values: Floats, up: bool, limit: float, deadline: float) -> float:
        self.session.set_bounds(columns, *self._bounds(columns, values, up))
        return self.session.objective_below(limit, deadline)

    def _bounds(self, columns: Indices, values: Floats, up: bool) -> tuple[Floats, Floats]:
        if up:
            return np.ceil(values[columns]), self.upper[columns]
        return self.lower[columns], np.floor(values[columns])
