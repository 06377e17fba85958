"""What it costs to meet a requirement late. Prices are by period and echelon, and none is negative."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lsdsl.bounds.lagrangian.smoothing import NEVER, running
from lsdsl_backends.program import Floats, Indices


class Waiting:
    """Delays are by the period of the requirement, by their length from 1 to `longest`, and by echelon."""

    def __init__(self, grace: Indices, deadline: Indices, longest: int) -> None:
        periods = len(grace)
        # What arrives in the period after the last is never met.
        self.arrival = np.minimum(np.arange(periods)[:, None] + np.arange(1, longest + 1), periods)
        self._grace = np.minimum(grace, periods), np.arange(grace.shape[1])
        self._is_overdue = self.arrival[:, :, None] > grace[:, None]
        self._barred = NEVER * (self.arrival[:, :, None] > deadline[:, None])

    def prices(self, late: Floats, overdue: Floats) -> Floats:
        """Of a unit, for each delay."""
        late, overdue = _before(late), _before(overdue)
        surcharge = (overdue[self.arrival] - overdue[self._grace][:, None]) * self._is_overdue
        return late[self.arrival] - late[:-1, None] + surcharge + self._barred

    def amounts(self, delayed: Floats) -> tuple[Floats, Floats]:
        """How much is late and overdue in each period, with so many units for each delay."""
        past_grace = delayed * self._is_overdue
        late, overdue = -self._arriving(delayed), -self._arriving(past_grace)
        late[:-1] += delayed.sum(axis=1)
        np.add.at(overdue, self._grace, past_grace.sum(axis=1))
        return np.cumsum(late[:-1], axis=0), np.cumsum(overdue[:-1], axis=0)

    @staticmethod
    def from_then_on(
        supply: Floats, late: Floats, never: float
    ) -> tuple[Floats, Callable[[Floats], tuple[Floats, Floats]]]:
        """The least price of a unit that may wait on from each period, and from the one after the last.

        It leaves out what being overdue costs. The way back gives the supply, and what is late.
        """
        waited = _before(late)
        least, back = running((np.vstack([supply, np.full(supply.shape[1], never)]) + waited)[::-1])

        def mean_plan(amounts: Floats) -> tuple[Floats, Floats]:
            arriving = back(amounts[::-1])[::-1]
            return arriving[:-1], np.cumsum((amounts - arriving)[:-1], axis=0)

        return least[::-1] - waited, mean_plan

    def _arriving(self, delayed: Floats) -> Floats:
        periods = len(delayed)
        arriving = np.zeros((periods + 1, delayed.shape[2]))
        for delay in range(1, delayed.shape[1] + 1):
            inside = max(periods - delay, 0)
            arriving[delay : delay + inside] += delayed[:inside, delay - 1]
        return arriving


def _before(amounts: Floats) -> Floats:
    return np.concatenate([np.zeros((1, amounts.shape[1])), np.cumsum(amounts, axis=0)])
