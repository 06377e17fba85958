"""A dynamic program over sequences of orders, from the horizon backwards, that keeps only the most promising states.

A state is how many of each item's orders are still to be placed, and which item is made next. The Lagrangian
relaxation bounds the cost of the rest, so what the beam drops is bounded too.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lsdsl.bounds.discrete.orders import Orders
from lsdsl.bounds.discrete.prices import Relaxation
from lsdsl_backends.program import Floats, Indices


class BeamResult(NamedTuple):
    sequence: Indices | None  # each period's item or -1, of the best plan below the cutoff
    bound: float  # no plan costs less


class _States(NamedTuple):
    left: np.ndarray  # by state and item
    following: Indices  # the number of items stands for none
    cost: Floats  # so far, with the prices of the orders left
    key: np.ndarray  # a hash of `left`


class Beam:
    def __init__(self, orders: Orders, relaxation: Relaxation, width: int, cutoff: float) -> None:
        self.orders, self.relaxation, self.width, self.cutoff = orders, relaxation, width, cutoff
        self.bound = cutoff
        self.changeover = np.pad(orders.changeover, ((0, 0), (0, 1)))
        self.opening = np.append(orders.opening, 0)
        self.salt = np.random.default_rng(0).integers(1 << 40, 1 << 48, (2, orders.items + 1))

    def sweep(self, should_stop: Callable[[], bool]) -> BeamResult:
        orders, trail = self.orders, []
        cost = np.array([self.relaxation.prices.sum()])
        states = _States(orders.counts[None].astype(np.int32), np.array([orders.items]), cost, np.zeros(1, np.int64))
        for now in range(orders.periods - 1, -1, -1):
            if should_stop():
                return BeamResult(None, -np.inf)
            states, parent, made = self._step(states, now)
            trail.append((parent.astype(np.int32), made.astype(np.int16)))
            if not len(parent):
                return BeamResult(None, self.bound)
        totals = states.cost + self.opening[states.following]
        state, sequence = int(totals.argmin()), []
        for parents, items in reversed(trail):
            sequence.append(items[state])
            state = parents[state]
        return BeamResult(np.array(sequence, dtype=np.intp), min(self.bound, float(totals.min())))

    def _step(self, states: _States, now: int) -> tuple[_States, Indices, Indices]:
        """A move is an item's last order left, or a surplus lot of an item, or nothing."""
        items = self.orders.items
        cost, estimate = self._moves(states, now)
        chosen = self._best(np.flatnonzero(estimate.ravel() < self.cutoff), estimate.ravel(), 2 * self.width)
        parent, move = np.divmod(chosen, estimate.shape[1])
        made, takes_order = np.where(move < 2 * items, move % items, -1), move < items
        left = states.left[parent]
        left[np.flatnonzero(takes_order), move[takes_order]] -= 1
        following = np.where(made >= 0, made, states.following[parent])
        key, cost = states.key[parent] + takes_order * self.salt[0, made], cost.ravel()[chosen]
        order = np.lexsort((cost, key + self.salt[1, following]))
        same = (following[order[1:]] == following[order[:-1]]) & (left[order[1:]] == left[order[:-1]]).all(axis=1)
        distinct = np.delete(order, 1 + np.flatnonzero(same))
        kept = self._best(distinct, estimate.ravel()[chosen], self.width)
        return _States(left[kept], following[kept], cost[kept], key[kept]), parent[kept], made[kept]

    def _best(self, candidates: Indices, estimate: Floats, most: int) -> Indices:
        if len(candidates) <= most:
            return candidates
        ranked = candidates[np.argpartition(estimate[candidates], most)]
        self.bound = min(self.bound, float(estimate[ranked[most]]))
        return ranked[:most]

    def _moves(self, states: _States, now: int) -> tuple[Floats, Floats]:
        """By state and move: the cost so far, and a bound on the whole."""
        orders, left, reach = self.orders, states.left, self.relaxation.reach[now]
        untouched, total = left == orders.counts, left.sum(axis=1, keepdims=True)
        last = orders.first + left - 1
        # The cheapest earlier path that ends with each item, and the same once that item's last order is taken.
        ending = np.where(left > 0, reach[last], np.inf)
        ending = np.where(untouched, np.minimum(ending, reach[orders.surplus]), ending)
        shorter = np.where(left > 1, reach[last - 1], np.inf)
        entering = np.full(left.shape, np.inf)
        for item, costs in enumerate(orders.changeover + np.diag(np.full(orders.items, np.inf))):
            np.minimum(entering, ending[:, item, None] + costs, out=entering)

        def rest(same_item: Floats, orders_left: Indices) -> Floats:
            path = np.minimum(np.minimum(entering, same_item), np.where(orders_left == 0, orders.opening, np.inf))
            return np.where(orders_left <= now, path, np.inf)

        onward = states.cost[:, None] + self.changeover.T[states.following]
        order = onward + np.where(left > 0, (orders.cost[now] - self.relaxation.prices)[last], np.inf)
        surplus = onward + np.where(untouched, orders.cost[now, orders.surplus], np.inf)
        going_on = rest(ending, total)
        waiting = np.pad(going_on, ((0, 0), (0, 1)))
        waiting[:, -1] = np.where(total[:, 0] <= now, ending.min(axis=1), np.inf)
        waited = np.take_along_axis(waiting, states.following[:, None], axis=1)
        cost = np.concatenate([order, surplus, states.cost[:, None]], axis=1)
        return cost, cost + np.concatenate([rest(shorter, total - 1), going_on, waited], axis=1)
