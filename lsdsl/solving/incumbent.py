"""Turns a solver's values into verified plans."""

from __future__ import annotations

import math
import threading
import time

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.lots import lot_table
from lsdsl.plan.model import Plan
from lsdsl.scheduler.board import Board
from lsdsl.solving.job import Compiled, Job
from lsdsl_backends.program import Floats
from lsdsl_backends.solvers import solve

# A plan in hand is worth a moment past the deadline.
POLISH_SECONDS = 2.0
START_SHARE = 0.2


class Incumbent:
    """The best values of one program whose plan passed the verifier."""

    def __init__(self, job: Job, compiled: Compiled, board: Board | None = None) -> None:
        self.job, self.model, self.program = job, compiled.model, compiled.program
        self.board = board or job.board
        self.integers = np.flatnonzero(self.program.integer)
        self.values: Floats | None = None
        self.cost = math.inf
        self._lock = threading.Lock()

    def offer(self, values: Floats) -> float | None:
        """The verified cost of the values with their integers rounded. Safe within a solver's callback."""
        values = values.copy()
        values[self.integers] = np.round(values[self.integers])
        cost = self.board.offer(self.model.decode(values))
        with self._lock:
            if cost is not None and cost < self.cost:
                self.values, self.cost = values, cost
        return cost

    def polish(self, values: Floats) -> float | None:
        """Offers the best continuous values for the rounded integers, free of the solver's integrality tolerance."""
        fixed = self.program.with_fixed(self.integers, np.round(values[self.integers])).relaxed()
        deadline = time.monotonic() + POLISH_SECONDS if self.job.clock.expired() else self.job.clock.deadline + 1
        options = self.job.options(deadline=deadline, should_stop=None, lazy_rows=self.model.lazy_rows, threads=1)
        result = solve(fixed, "highs", options)
        return self.offer(result.values) if result.status == "optimal" and result.values is not None else None

    def take(self, values: Floats) -> float | None:
        """Offers the values, polished if they do not stand as they are."""
        cost = self.offer(values)
        if cost is not None and cost <= self.program.objective(values) + 1e-9 * max(1.0, abs(cost)):
            return cost
        return min((each for each in (cost, self.polish(values)) if each is not None), default=None)

    def start_from(self, plan: Plan) -> None:
        """Finds values for an earlier plan or, where the model has changed under it, for its setups alone."""
        setups = [(self.model.setups, lot_table(self.job.plant, plan, "setups") * (self.model.gated))]
        for pins in ([encode(plan) for encode in (*self.model.encoders, *self.model.hints)], setups):
            pinned = Linear.concatenate([(expressions - values).reshape(-1) for expressions, values in pins])
            options = self.job.options(deadline=self.job.clock.share(START_SHARE, 30), lazy_rows=self.model.lazy_rows)
            result = solve(self.program.with_rows((pinned == 0).rows()), "highs", options)
            if result.values is not None and self.take(result.values) is not None:
                return
