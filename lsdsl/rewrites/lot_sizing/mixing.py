"""Finds the mixing inequalities (Günlük and Pochet) that a fractional solution breaks.

They join the rounded lot counts of several spans that start in one period, so that the opening stock counts only once.
For one item with a constant capacity they give nearly the convex hull.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl_backends.program import Floats, Rows

LEAST_VIOLATION = 1e-4  # of a lot
LONGEST = 30  # periods
WHOLE = 1e-7  # a smaller remainder of a lot is rounding noise


class Needs(NamedTuple):
    """By row and period. Every plan keeps, for each span from k to l,

        opening[k] + sum(size * lots + free) + late[l] >= sum(need),

    where `lots` are whole and no expression is negative.
    """

    need: Floats
    size: Floats  # by row alone; infinite or 0 for no limit
    lots: Linear
    opening: Linear
    late: Linear
    free: Linear

    @staticmethod
    def joined(parts: list[Needs]) -> Needs:
        need, size, *expressions = zip(*parts, strict=True)
        return Needs(np.concatenate(need), np.concatenate(size), *map(Linear.concatenate, expressions))


class MixingSeparator:
    """Arrays are by row, first period and span."""

    def __init__(self, needs: Needs) -> None:
        self.periods = periods = needs.need.shape[1]
        last = np.arange(periods)[:, None] + np.arange(min(periods, LONGEST))
        self.last = np.minimum(last, periods - 1)
        due = np.cumsum(needs.need[:, self.last], axis=2) * (last < periods)
        # No span has a use for a lot that is larger than its whole need.
        largest = np.where(needs.size > 0, needs.size, np.inf)[:, None]
        self.size = np.maximum(np.minimum(largest, due.max(axis=2)), 1e-6)
        lots = due / self.size[..., None]
        self.count = np.ceil(lots - WHOLE)
        self.remainder = np.where((self.count > 0) & (due > 1e-6), np.minimum(lots - self.count + 1, 1), 0)
        self.all = Linear.concatenate([part[None] for part in (needs.lots, needs.opening, needs.late, needs.free)])

    def violated(self, values: Floats) -> Rows:
        lots, _, late, free = self.all.value(values)
        missing = self.count - np.cumsum(lots[:, self.last], axis=2)
        otherwise = (late[:, self.last] + np.cumsum(free[:, self.last], axis=2)) / self.size[..., None]
        row, first = np.nonzero((self.remainder * missing - otherwise > 0).any(axis=2))
        at, cut = (row, first), np.arange(len(row))
        missing, remainder, size = missing[at], self.remainder[at], self.size[at]
        weight = _steps(remainder, missing, otherwise[at])
        chosen = weight > 0
        # The span with the least remainder also takes the rest of a lot, for each missing lot but one.
        least = np.where(chosen, remainder, np.inf).argmin(axis=1)
        rest = (1 - weight.sum(axis=1)) * ((missing[cut, least] > 1) & chosen.any(axis=1))
        weight[cut, least] += rest
        reached = np.maximum.accumulate(chosen[:, ::-1], axis=1)[:, ::-1]
        tail = np.cumsum(weight[:, ::-1], axis=1)[:, ::-1] * size[:, None]
        weights = np.stack([tail, np.broadcast_to(np.arange(tail.shape[1]) == 0, tail.shape), chosen, reached])
        part, which, span = np.nonzero(weights)
        places = np.ravel_multi_index((part, row[which], first[which] + span), self.all.shape)
        matrix = sparse.csr_array((weights[part, which, span], (which, places)), (len(cut), self.all.constant.size))
        slack = self.all.combine(matrix, cut.shape) - size * ((weight * self.count[at]).sum(axis=1) - rest)
        return (slack[slack.value(values) < -LEAST_VIOLATION * size] >= 0).rows()


def _steps(remainder: Floats, missing: Floats, price: Floats) -> Floats:
    """By cut and span: the rise in remainder since the chosen span before it, along a longest path. 0 if not chosen."""
    order, cut = np.argsort(remainder, axis=1, kind="stable"), np.arange(len(remainder))
    level, missing, price = (
        np.pad(np.take_along_axis(table, order, axis=1), ((0, 0), (1, 0))) for table in (remainder, missing, price)
    )
    best, before = np.zeros(level.shape), np.zeros(level.shape, dtype=np.intp)
    for place in range(1, level.shape[1]):
        rise = level[:, place, None] - level[:, :place]
        paths = np.where(rise > WHOLE, best[:, :place] + rise * missing[:, place, None], -np.inf)
        before[:, place], best[:, place] = paths.argmax(axis=1), paths.max(axis=1) - price[:, place]
    steps, end = np.zeros(remainder.shape), best.argmax(axis=1)
    while (live := end > 0).any():
        cut, end = cut[live], end[live]
        steps[cut, order[cut, end - 1]] = level[cut, end] - level[cut, before[cut, end]]
        end = before[cut, end]
    return steps
