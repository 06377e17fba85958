"""Rounds the relaxation, walks until every row holds, and then walks on in one window of periods after another."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.search.exchanges.moves import exchanges
from lsdsl.search.exchanges.state import TOLERANCE, Separator, State
from lsdsl.search.exchanges.tabu import Walk
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.places import Places
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Floats, Indices, Program
from lsdsl_backends.solvers import solve

MOST_STEPS, MOST_WALKS = 800, 60
MOVES_PER_STEP, MOVES_PER_WALK = 20, 300  # a small plant gets few and short walks
HALF_WINDOW = (16, 28)
ROUNDING_NODES, ROUNDING_GAP = 10, 0.1


class ExchangeSearch:
    """`box` is the incumbent's program within narrower bounds."""

    def __init__(
        self, incumbent: Incumbent, box: Program, relaxation: Result, typical_cost: float, lazy: Separator
    ) -> None:
        assert relaxation.values is not None and relaxation.duals is not None
        self.incumbent, self.job, self.typical_cost = incumbent, incumbent.job, typical_cost
        self.box, self.relaxed = box.with_whole_bounds(), relaxation.values
        self.state = State(self.box, exchanges(incumbent.model, self.box), relaxation.duals, lazy)
        self.random, self.periods = np.random.default_rng(self.job.settings.seed), Places.of(box).period
        self.steps = min(MOST_STEPS, len(self.state.costs) // MOVES_PER_STEP + 1)
        self.values: Floats | None = None
        self.cost = math.inf

    def repair(self, values: Floats | None = None) -> None:
        """Walks from whole values that may break inequalities; by default from the rounded relaxation."""
        start = self._rounded() if values is None else np.where(self.box.integer, np.round(values), values)
        if start is not None:
            self._walk(start, np.arange(len(self.state.costs)), math.inf)

    def improve(self, deadline: float, most_walks: int = MOST_WALKS) -> None:
        """Until so many walks in a row have gained nothing."""
        incumbent, periods = self.incumbent, self.periods[self.state.moves.source]
        if incumbent.values is not None and incumbent.cost < self.cost and self._inside(incumbent.values):
            self.values, self.cost = incumbent.values, self.box.objective(incumbent.values)
        walks_left = patience = min(most_walks, math.ceil(len(periods) / MOVES_PER_WALK))
        while (
            self.values is not None and walks_left and not (self.job.board.finished() or self.job.clock.past(deadline))
        ):
            disputed = self.periods[np.abs(self.values - self.relaxed) > TOLERANCE]
            centre, half = (
                self.random.choice(disputed if len(disputed) else periods),
                self.random.integers(*HALF_WINDOW),
            )
            gained = self._walk(self.values, np.flatnonzero(np.abs(periods - centre) <= half), self.cost)
            walks_left = patience if gained else walks_left - 1

    def _walk(self, start: Floats, moves: Indices, cutoff: float) -> bool:
        walk = Walk(self.state, moves, self.typical_cost, self.random)
        values = walk.run(start, cutoff, self.steps, self.job.board.finished)
        if values is None or (cost := self.box.objective(values)) >= self.cost:
            return False
        self.values, self.cost = values, cost
        self.incumbent.offer(values)
        return True

    def _inside(self, values: Floats) -> bool:
        return bool(((values >= self.box.lower - TOLERANCE) & (values <= self.box.upper + TOLERANCE)).all())

    def _rounded(self) -> Floats | None:
        """The nearest whole values that keep the equations. These are mostly flows, so the solver need not search."""
        box, rows = self.box, self.box.rows
        down, up = np.floor(self.relaxed + TOLERANCE), np.ceil(self.relaxed - TOLERANCE)
        nearest = replace(
            box,
            cost=np.where(box.integer, 1 - 2 * (self.relaxed - down), box.cost / (self.typical_cost or 1)),
            lower=np.where(box.integer, np.maximum(box.lower, down), box.lower),
            upper=np.where(box.integer, np.minimum(box.upper, up), box.upper),
            rows=rows.take(np.flatnonzero(rows.lower == rows.upper)),
        )
        values = solve(nearest, "highs", self.job.options(node_limit=ROUNDING_NODES, gap=ROUNDING_GAP)).values
        return None if values is None else np.where(box.integer, np.round(values), values)
