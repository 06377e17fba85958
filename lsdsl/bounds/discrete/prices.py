"""A Lagrangian bound for a sequence of orders: a shortest path that is paid a price for each order that it makes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsdsl.bounds.discrete.orders import Orders
from lsdsl_backends.program import Floats

# The volume algorithm of Barahona and Anbil.
NEWEST_SHARE = 0.08
PATIENCE = 12
SMALLEST_STEP = 1e-3


class Relaxation(NamedTuple):
    prices: Floats  # by order
    reach: Floats  # by period and order: the cheapest path before that period whose last lot is that order
    bound: float


def relax(orders: Orders, prices: Floats) -> tuple[Relaxation, Floats]:
    """Also gives how often the best path makes each order. Within a run, an item's orders come one after another."""
    first, surplus, item = orders.first, orders.surplus, orders.item
    cost = orders.cost - prices
    changeover = orders.changeover + np.diag(np.full(orders.items, np.inf))
    reach = np.full((orders.periods + 1, len(item)), np.inf)
    ready = np.empty(len(item))
    for now in range(orders.periods):
        before = reach[now]
        entering = (np.minimum.reduceat(before, first)[:, None] + changeover).min(axis=0)
        ready[1:] = before[:-1]
        ready[first] = orders.opening
        ready[surplus] = np.minimum(ready[surplus], before[surplus])
        np.minimum(ready, entering[item], out=ready)
        np.minimum(before, ready + cost[now], out=reach[now + 1])
    made = _trace(orders, reach, changeover)
    return Relaxation(prices, reach, float(reach[-1].min() + prices.sum())), made


def _trace(orders: Orders, reach: Floats, changeover: Floats) -> Floats:
    made, order = np.zeros(len(orders.item)), int(reach[-1].argmin())
    for now in range(orders.periods - 1, -1, -1):
        if reach[now, order] == reach[now + 1, order]:
            continue
        made[order] += 1
        item = orders.item[order]
        ways = reach[now] + changeover[orders.item, item]
        ways[order] = np.inf if orders.is_due[order] else reach[now, order]
        if order > orders.first[item]:
            ways[order - 1] = reach[now, order - 1]
        previous = int(ways.argmin())
        if order == orders.first[item] and orders.opening[item] <= ways[previous]:
            break
        order = previous
    return made


class Ascent:
    """Raises the bound step by step."""

    def __init__(self, orders: Orders) -> None:
        self.orders = orders
        self.best, self._average = relax(orders, orders.is_due * orders.changeover.mean() / 2)
        self._step, self._failures = 0.5, 0

    @property
    def converged(self) -> bool:
        return self._step < SMALLEST_STEP

    def step(self, target: float) -> None:
        """`target` is the cost of a plan."""
        due = self.orders.is_due
        direction = (1 - self._average) * due
        length = self._step * (target - self.best.bound) / max(float(direction @ direction), 1e-9)
        trial, made = relax(self.orders, self.best.prices + length * direction)
        self._average += NEWEST_SHARE * (made - self._average)
        if trial.bound > self.best.bound:
            self.best, self._failures = trial, 0
            if (1 - made) * due @ direction >= 0:
                self._step = min(2.0, 1.1 * self._step)
            return
        self._failures += 1
        if self._failures >= PATIENCE:
            self._step, self._failures = 0.66 * self._step, 0
