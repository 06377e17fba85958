"""Anneals the setups with the kernels of `flips`, in rounds of growing length, each from the best values."""

from __future__ import annotations

import math
import time
from functools import partial

import numpy as np

from lsdsl.search.flips.arrays import bill_of_materials, flip_state
from lsdsl.search.flips.kernels.annealing import anneal, load
from lsdsl.search.program.state import SearchState
from lsdsl_backends.interface import SolverFailure

PIVOT_SECONDS = 3.5e-8  # nominal, for each row
FIRST_SECONDS, LONGEST_SECONDS = 2e-3, 0.6  # of a round, for each setup
GROWTH, LAST_ROUND_SHARE = 3.0, 0.92  # the second is of the time left
# The temperature at first, as a share of the gap for each setup; and as shares of that, on the way and at the end.
HEAT, COOLING = 1.8, ((0.0, 0.85, 1.0), np.log((1.0, 0.2, 0.05)))
PUBLISHING_SHARE = 0.12  # of a round, since the solver's answer takes as long as thousands of flips
JOINING = 0.7  # from this far into a round, better values from elsewhere take the place of its own


class Flipper:
    def __init__(self, state: SearchState, timed: bool) -> None:
        self.state, self.timed, self.random = state, timed, state.random
        self.integer, places = state.program.integer, state.subproblem.places
        self._fresh = partial(flip_state, state.program, places, bill_of_materials(state.job.facts), self.random)
        self.arrays, self.unit = self._fresh()
        self.length, self.spent = FIRST_SECONDS * len(self.arrays.setups) / GROWTH, math.inf
        self._published = self._known = self._began = math.inf
        self._ended, self._next_publication = True, 0.0

    def advance(self, seconds: float) -> bool:
        """Says whether the search's values became better."""
        state, started = self.state, time.monotonic()
        if self._ended:
            self._next_length()
            self._go_to_best()
        elif self._progress > JOINING and state.cost < min(self._known, self._best) - 1e-6 * abs(state.cost):
            self._go_to_best()
        seconds = min(seconds, self.length / 30)
        bound = state.subproblem.bound if math.isfinite(state.subproblem.bound) else 0.0
        heat = HEAT * max(min(state.cost, self._best) - bound, 0) / len(self.arrays.setups) / self.unit
        heat *= math.exp(np.interp(self._progress, *COOLING))
        pivots = seconds / (PIVOT_SECONDS * (len(self.arrays.entering) + 100))
        sound = anneal(self.arrays, heat, float(self.arrays.tally["work"][0]) + pivots)
        state.solving += seconds
        self.spent += time.monotonic() - started if self.timed else seconds
        self._ended = self._progress >= 1
        due = self._ended or not sound or self.spent >= self._next_publication
        better = due and self._best < state.cost - 1e-6 * abs(state.cost) and self._publish()
        if not sound:
            self.arrays, _ = self._fresh()
            self._go_to_best()
        return better

    @property
    def _progress(self) -> float:
        """Of this round. It has cooled before the time limit, however little of a core it gets."""
        deadline = self.state.job.clock.deadline
        if not (self.timed and self._began < deadline < math.inf):
            return self.spent / self.length
        return max(
            self.spent / self.length, (time.monotonic() - self._began) / (deadline - self._began) / LAST_ROUND_SHARE
        )

    @property
    def _best(self) -> float:
        """Of this round."""
        return float(self.arrays.tally["best"][0]) * self.unit + self.state.program.offset

    def _publish(self) -> bool:
        """The quantities come from the solver, so that no plan rests on the kernels' arithmetic."""
        if self._best >= self._published:
            return False
        state, self._published = self.state, self._best
        values = np.zeros(state.program.width)
        values[self.integer] = self.arrays.setups["best"]
        started, result = time.monotonic(), state.solve_restricted(~self.integer, values, state.options())
        self._next_publication = (
            self.spent + (time.monotonic() - started if self.timed else result.work) / PUBLISHING_SHARE
        )
        return result.values is not None and state.keep(result.values)

    def _go_to_best(self) -> None:
        assert self.state.values is not None
        self._known = self.state.cost
        if not load(self.arrays, np.round(self.state.values[self.integer]).astype(np.intp)):
            raise SolverFailure("the setups' linear program is too badly scaled")

    def _next_length(self) -> None:
        """With a time limit, the last round takes up what the next but one would not leave."""
        now, count, deadline = time.monotonic(), len(self.arrays.setups), self.state.job.clock.deadline
        length = GROWTH * self.length
        if self.timed and math.isfinite(deadline) and math.isfinite(self.spent):
            left = LAST_ROUND_SHARE * (deadline - now) * min(1.0, self.spent / max(now - self._began, 1e-3))
            length = left if left < GROWTH**2 * length else length
        self.length = min(max(length, FIRST_SECONDS * count), LONGEST_SECONDS * count)
        self._began, self.spent, self._next_publication = now, 0.0, 0.0
