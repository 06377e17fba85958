"""Uncapacitated lot sizing for many echelons, with backlog, alternatives, free supply and carried setups.

It takes soft minima, so that its value is smooth in the prices. The gradient is then the mean plan, over all plans
weighted by their cost.
"""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.lagrangian.kernels.lots import plan_echelons
from lsdsl.bounds.lagrangian.kernels.records import Amounts, Lots, Offers, Requirements, Tape
from lsdsl_backends.program import Flags, Floats, Indices

LATE_REACH = 10
MOST_SHARES = 500  # of lots in one period's requirement


class Recursion:
    def __init__(self, due: Floats, owner: Indices, grace: Indices, deadline: Indices, carries: Flags) -> None:
        """`owner` is each source's echelon, in order."""
        echelons, periods = due.shape
        first_source = np.searchsorted(owner, np.arange(echelons + 1))
        reach = min(LATE_REACH, int((deadline - np.arange(periods)).max()))
        due, grace, deadline = np.ascontiguousarray(due), np.ascontiguousarray(grace), np.ascontiguousarray(deadline)
        self.needs = Requirements(due, np.cumsum(due, axis=1), grace, deadline, first_source, carries, reach)
        sources = int(np.diff(first_source).max()) + 2
        lots, shares = sources * periods, min(sources * periods, MOST_SHARES) * periods
        self._room = (
            Offers(*np.zeros((len(Offers._fields), 2, periods + 1))),
            Offers(*np.zeros((len(Offers._fields), 2, periods + 1))),
            Lots(*np.zeros((5, lots)), np.zeros(lots, dtype=np.intp)),  # type: ignore[call-arg]
            Tape(
                np.zeros((periods, sources, reach + 1)),
                np.zeros(periods),
                np.zeros(periods),
                np.zeros(periods, dtype=np.intp),
                np.zeros(shares, dtype=np.intp),
                np.zeros(shares),
            ),
        )

    def solve(self, prices: Amounts, with_mean: bool = True) -> tuple[Floats, Amounts]:
        """The cost of each echelon, and the mean plan."""
        cost, mean = np.zeros(len(self.needs.due)), Amounts(*(np.zeros(each.shape) for each in prices))
        plan_echelons(self.needs, Amounts(*map(np.ascontiguousarray, prices)), *self._room, cost, mean, with_mean)
        return cost, mean
