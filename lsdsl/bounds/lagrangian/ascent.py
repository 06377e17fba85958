"""Raises the Lagrangian bound, by a quasi-Newton method at falling temperatures."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from lsdsl.bounds.lagrangian.echelons import Lagrangian
from lsdsl.scheduler.board import Board
from lsdsl_backends.program import Floats

ITERATIONS, MEMORY = 60, 10  # of a stage at one temperature
FIRST_HEAT, COOLING = 0.1, 0.5  # the first is a share of the cost for each echelon and period
# A round ends when smoothing takes less than this share of the cost. The next is longer, and less hot.
COLD, GROWTH, REHEATING = 2e-3, 3, 8.0
WORTHY_GAIN, MOST_STAGES, PROOF_INTERVAL = 1e-3, 14, 20
SECONDS, ARC_SECONDS, ENTRY_SECONDS = 1.5e-4, 2e-8, 4e-8  # nominal, for an evaluation: by period, arc and nonzero


class Ascent:
    def __init__(self, lagrangian: Lagrangian, board: Board) -> None:
        self.lagrangian, self.board = lagrangian, board
        self.multipliers = lagrangian.first_multipliers()
        self.bound = self._round_began = -math.inf
        self.rounds = self._stages = self._done = 0
        self.finished = False
        cells = max(lagrangian.views.late.constant.size, 1)
        self.size = min(abs(board.objective), lagrangian.usual_cost) or 1.0
        self.temperature = FIRST_HEAT * self.size / cells
        board.prove(lagrangian.floor)
        self._prove()

    def stage(self, pause: Callable[[], bool]) -> float:
        """`pause` is called after each iteration, and says whether to stop. Gives the work."""
        lagrangian, temperature = self.lagrangian, self.temperature
        scales = lagrangian.scales(temperature)

        def descent(steps: Floats) -> tuple[float, Floats]:
            point = lagrangian.at(steps * scales, temperature)
            return -point.value / temperature, -point.gradient * scales / temperature

        def iterated(steps: Floats) -> None:
            self.multipliers, self._done = steps * scales, self._done + 1
            if self._done % PROOF_INTERVAL == 0:
                self._prove()
            if pause():
                raise StopIteration

        self._done = 0
        bounds = Bounds(np.where(lagrangian.is_free, -np.inf, 0), np.inf)
        options = {"maxiter": ITERATIONS * GROWTH**self.rounds, "maxcor": MEMORY, "ftol": 0, "gtol": 0}
        result = minimize(
            descent,
            self.multipliers / scales,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options=options,
            callback=iterated,
        )
        self._cool(self._prove() + result.fun * temperature)
        recursion = lagrangian.views.recursion
        each = SECONDS * recursion.periods + ARC_SECONDS * recursion.arcs + ENTRY_SECONDS * lagrangian.matrix.nnz
        return result.nfev * each

    def _prove(self) -> float:
        bound = self.lagrangian.bound(self.multipliers, self.temperature, self.board.objective)
        if bound > self.bound:
            self.bound = bound
            self.board.prove(bound)
            self.board.prices = self.lagrangian.capacity_prices(self.multipliers)
        return bound

    def _cool(self, smoothing: float) -> None:
        self._stages += 1
        self.lagrangian.widen(self.multipliers, self.temperature)
        size = max(abs(self.bound), 0.1 * self.size) if math.isfinite(self.bound) else self.size
        if not 0 <= smoothing <= COLD * size and self._stages < MOST_STAGES:
            self.temperature *= COOLING
            return
        self.finished = not self.bound - self._round_began > WORTHY_GAIN * size
        self._round_began, self._stages = self.bound, 0
        self.temperature, self.rounds = self.temperature * REHEATING, self.rounds + 1
