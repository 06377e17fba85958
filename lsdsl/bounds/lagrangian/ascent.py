"""Raises the Lagrangian bound, by a quasi-Newton method at falling temperatures."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np

from lsdsl.bounds.lagrangian.columns import PricedColumns
from lsdsl.bounds.lagrangian.quasi_newton import Curvature, descend
from lsdsl.scheduler.board import Board
from lsdsl_backends.program import Flags, Floats

ITERATIONS = 60  # of a stage at one temperature
FIRST_HEAT, COOLING = 0.1, 0.5  # the first is a share of the cost for each echelon and period
MOST_SMOOTHING = 0.3  # of the cost, at the start
LEAST_SIZE = 0.3  # the cost is taken to be twice the first bound, but at least this share of the best plan's
# A round ends when smoothing takes less than this share of the cost. The next is longer, and ends colder.
COLD, GROWTH, REHEATING = 1e-2, 2, 16.0
RISING = 0.02  # of what smoothing takes: a stage is repeated if its second half gains more, except in the first round
WORTHY_GAIN, MOST_STAGES, PROOF_INTERVAL = 1e-3, 14, 20


class Point(NamedTuple):
    value: float
    gradient: Floats
    values: Floats  # of the program's columns, in the mean plan


class Lagrangian(Protocol):
    columns: PricedColumns
    is_free: Flags  # by multiplier: whether it may be negative
    choices: int  # how many decisions are smoothed, roughly

    @property
    def seconds(self) -> float:
        """Nominal, for an evaluation."""

    def first_multipliers(self) -> Floats: ...

    def prepare(self, multipliers: Floats, temperature: float) -> Floats:
        """For a stage. Gives a step in each multiplier that changes the mean plan about as much as any other's."""

    def at(self, multipliers: Floats, temperature: float) -> Point:
        """Smoothed (Nesterov)."""

    def bound(self, multipliers: Floats, temperature: float, cutoff: float) -> float:
        """Unsmoothed, on the plans that cost less than `cutoff`."""

    def capacity_prices(self, multipliers: Floats) -> Floats:
        """By resource and period."""


class Ascent:
    def __init__(self, lagrangian: Lagrangian, board: Board) -> None:
        self.lagrangian, self.board = lagrangian, board
        self.multipliers = lagrangian.first_multipliers()
        self.bound = self._round_began = -math.inf
        self.rounds = self._stages = 0
        self.finished = False
        self.curvature = Curvature(len(self.multipliers))  # in steps that scale with the temperature, so it lasts
        self.size = min(abs(board.objective), lagrangian.columns.usual_cost) or 1.0
        self.temperature = FIRST_HEAT * self.size / max(lagrangian.choices, 1)
        board.prove(lagrangian.columns.floor)
        first = self._prove()
        share = min(max(2 * first / self.size, LEAST_SIZE), 1.0)  # a first plan may cost many times the best
        self.size, self.temperature = share * self.size, share * self.temperature
        # Columns are smoothed too, and a plant with changeovers has many for each choice.
        smoothing = first - lagrangian.at(self.multipliers, self.temperature).value
        if MOST_SMOOTHING * self.size < smoothing < math.inf:
            self.temperature *= MOST_SMOOTHING * self.size / smoothing

    def stage(self, pause: Callable[[], bool]) -> float:
        """`pause` is called after each iteration, and says whether to stop. Gives the work."""
        lagrangian, temperature = self.lagrangian, self.temperature
        scales = lagrangian.prepare(self.multipliers, temperature)

        evaluations = 0
        values: list[float] = []

        def descent(steps: Floats) -> tuple[float, Floats]:
            nonlocal evaluations
            evaluations, point = evaluations + 1, lagrangian.at(steps * scales, temperature)
            return -point.value / temperature, point.gradient * (scales / -temperature)

        points = descend(descent, self.multipliers / scales, np.where(lagrangian.is_free, -np.inf, 0), self.curvature)
        for done, (steps, value) in enumerate(islice(points, ITERATIONS * GROWTH**self.rounds), 1):
            self.multipliers = steps * scales
            values.append(-value * temperature)
            if done % PROOF_INTERVAL == 0:
                self._prove()
            if pause():
                break
        self._cool(self._prove() - values[-1], values[-1] - values[len(values) // 2])
        return evaluations * lagrangian.seconds

    def _prove(self) -> float:
        bound = self.lagrangian.bound(self.multipliers, self.temperature, self.board.objective)
        if bound > self.bound:
            self.bound = bound
            self.board.prove(bound)
            self.board.prices = self.lagrangian.capacity_prices(self.multipliers)
        return bound

    def _cool(self, smoothing: float, gain: float) -> None:
        self.lagrangian.columns.widen(self.lagrangian.at(self.multipliers, self.temperature).values)
        if self.rounds and gain > RISING * smoothing > 0:  # prices that still have far to go get there sooner while hot
            return
        self._stages += 1
        size = max(abs(self.bound), 0.1 * self.size) if math.isfinite(self.bound) else self.size
        if not 0 <= smoothing <= COLD / GROWTH**self.rounds * size and self._stages < MOST_STAGES:
            self.temperature *= COOLING
            return
        self.finished = not self.bound - self._round_began > WORTHY_GAIN * size
        self._round_began, self._stages = self.bound, 0
        self.temperature, self.rounds = self.temperature * REHEATING, self.rounds + 1
