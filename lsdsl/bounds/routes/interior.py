"""Mehrotra's interior-point method, from a warm start and to a loose gap, which leaves the duals well centred."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsdsl.bounds.routes.normal_equations import NormalEquations
from lsdsl_backends.program import Flags, Floats, Program

MOST_STEPS = 40
TO_BOUNDARY = 0.995
CORRECTORS = 3  # Gondzio's


class Point(NamedTuple):
    values: Floats
    duals: Floats


class InteriorPoint:
    """Each inequality gets a column for its activity. Arrays over bounds have the lower ones first."""

    def __init__(self, program: Program, linking: Flags, row_scale: Floats) -> None:
        rows, self._row_scale, self._width = program.rows, row_scale, program.width
        self._ranged = ranged = np.flatnonzero(rows.lower < rows.upper)
        self._scaled = sparse.diags_array(row_scale) @ rows.matrix
        matrix = sparse.hstack([self._scaled, -sparse.eye_array(len(rows), format="csc")[:, ranged]], format="csr")
        lower = np.append(program.lower, (rows.lower * row_scale)[ranged])
        upper = np.append(program.upper, (rows.upper * row_scale)[ranged])
        cost = np.pad(program.cost, (0, len(ranged)))
        self._free, self._fixed = lower < upper, np.where(lower < upper, 0, lower)
        self.right = np.where(rows.lower < rows.upper, 0, rows.lower) * row_scale - matrix @ self._fixed
        self.matrix, self.cost = matrix[:, self._free], cost[self._free]
        lower, upper = lower[self._free], upper[self._free]
        below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        self.column, self.sign = np.append(below, above), np.append(np.ones(len(below)), -np.ones(len(above)))
        self.limit = np.append(lower[below], upper[above])
        self.equations = NormalEquations(self.matrix, linking)

    def solve(
        self, start: Point, ratio: float, doubt: float, gap: float, residual: float, should_stop: Callable[[], bool]
    ) -> Point | None:
        """Until the cost is within `gap` of the bound, and each scaled row within `residual`. None if it fails.

        The start is moved inwards as if its cost were `doubt` off. `ratio` is a typical price over a typical value.
        """
        self.values = np.append(start.values, (self._scaled @ start.values)[self._ranged])[self._free]
        self.duals = start.duals / self._row_scale
        reduced = self.cost - self.duals @ self.matrix
        lead = (
            self.sign * (self.values[self.column] - self.limit)
            - np.maximum(self.sign * reduced[self.column], 0) / ratio
        )
        larger = (np.abs(lead) + np.sqrt(lead**2 + 4 * (mean := doubt / len(lead)) / ratio)) / 2
        self.room = np.where(lead > 0, larger, mean / ratio / larger)
        self.price, self._damping = mean / self.room, 1e-10 * ratio
        for _ in range(MOST_STEPS):
            self._rows_off = self.right - self.matrix @ self.values
            self._bounds_off = self.sign * (self.values[self.column] - self.limit) - self.room
            self._costs_off = self.cost - self.duals @ self.matrix - self._by_column(self.sign * self.price)
            off = max(np.abs(self._rows_off).max(), np.abs(self._bounds_off).max())
            error = self.room @ self.price + np.abs(self._costs_off) @ np.abs(self.values)
            if error <= gap and off <= residual:
                values = self._fixed.copy()
                values[self._free] = self.values
                return Point(values[: self._width], self.duals * self._row_scale)
            if should_stop() or not error < 1e6 * max(doubt, gap) or not self._step():
                break
        return None

    def _by_column(self, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(self.column, amounts, len(self.cost)), dtype=float)

    def _step(self) -> bool:
        self._weights = 1 / (self._by_column(self.price / self.room) + self._damping)
        if not self.equations.factor(self._weights):
            return False
        products = self.room * self.price
        move = self._direction(-products)
        goal = (self._products(move, self._lengths(move)).mean() / products.mean()) ** 3 * products.mean()
        wanted = goal - products - move[2] * move[3] * min(self._lengths(move)) ** 0.5
        lengths = self._lengths(move := self._direction(wanted))
        for _ in range(CORRECTORS if min(lengths) < 0.9 else 0):
            trial = self._products(move, np.minimum(1.3 * lengths + 0.15, 1))
            wanted = wanted + np.maximum(np.clip(trial, goal / 10, goal * 10) - trial, -10 * goal)
            longer = self._lengths(other := self._direction(wanted))
            if longer.sum() < lengths.sum() + 0.02:
                break
            move, lengths = other, longer
        primal, dual = lengths
        self.values, self.room = self.values + primal * move[0], self.room + primal * move[2]
        self.duals, self.price = self.duals + dual * move[1], self.price + dual * move[3]
        return True

    def _direction(self, wanted: Floats) -> tuple[Floats, ...]:
        """The changes in values, duals, room and prices that change each bound's room times its price by so much."""
        pull = self._by_column(self.sign * (wanted - self.price * self._bounds_off) / self.room) - self._costs_off
        duals = self.equations.solve(self._rows_off - self.matrix @ (self._weights * pull))
        values = self._weights * (pull + duals @ self.matrix)
        room = self.sign * values[self.column] + self._bounds_off
        return values, duals, room, (wanted - self.price * room) / self.room

    def _lengths(self, move: tuple[Floats, ...]) -> Floats:
        fastest = [(-move[2] / self.room).max(), (-move[3] / self.price).max()]
        return TO_BOUNDARY / np.maximum(fastest, TO_BOUNDARY)

    def _products(self, move: tuple[Floats, ...], lengths: Floats) -> Floats:
        return np.asarray((self.room + lengths[0] * move[2]) * (self.price + lengths[1] * move[3]))
