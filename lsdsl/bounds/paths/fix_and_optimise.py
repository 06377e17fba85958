"""Fix-and-optimise by branch-and-price, with strategic oscillation across the limits of capacity."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.bounds.paths.neighbourhoods import Neighbourhood, choose_neighbourhood, restricted
from lsdsl.bounds.paths.network import BROKEN, Lots
from lsdsl.bounds.paths.subproblem import PathSubproblem, cleaned
from lsdsl.bounds.paths.tree import Tree

FIRST_SIZE, LEAST_SIZE = 30.0, 8.0  # free setups
FIRST_WORK, MOST_WORK, WORK_GROWTH = 0.009, 1.0, 1.03  # for one neighbourhood
BUILD_WORK = 1.5e-3
PATIENCE, LEAST_PATIENCE = 0.1, 20  # neighbourhoods without gain, for each setup of the subproblem and in all
# These prices are in setups, for an overload of one usual lot.
FIRST_PRICE, SHAKING_PRICE, HIGHEST_PRICE, PRICE_GROWTH = 3.0, 0.4, 1e5, 1.2
FURTHEST = 2.0  # setups that the walk may cost more than the best plan


class FixAndOptimise:
    """One walk, from the rounded relaxation. Overload grows dearer while it lasts, and is cheap again at a stall."""

    def __init__(self, subproblem: PathSubproblem, random: np.random.Generator) -> None:
        self.subproblem, self.random, network = subproblem, random, subproblem.network
        self.finished = not network.choices
        prices = np.abs(network.prices(subproblem.root.duals)[:, network.periods : -1])[network.undecided]
        self.setup_cost = float(prices.mean()) if prices.any() else (subproblem.worth / network.forced.size or 1.0)
        # Capacities and limits on lots may be broken on the way, but not the stock of a component.
        self.elastic = network.links[:, :, network.periods :].any(axis=(1, 2)) | (network.links >= 0).all(axis=(1, 2))
        self.relaxation = subproblem.root.relaxation().lots
        self.network = replace(network, penalty=network.penalty.copy())
        self.start, self.cost = cleaned(network, self.relaxation)
        self.lots, self.exploring, self.least = self.start, False, math.inf
        self._price_overload(FIRST_PRICE)
        self.size, self.allowed, self.failures, self.followed = FIRST_SIZE, FIRST_WORK, 0, math.inf
        self.learnt = np.zeros((2, 2, *network.forced.shape))  # pseudo-costs, and their samples
        self.current: tuple[Neighbourhood, Tree] | None = None
        self.busy, self.spent = False, 0.0

    def take(self) -> Tree | None:
        if self.busy:
            return None
        self.current, self.busy = self.current or self._begin(), True
        return self.current[1]

    def give_back(self, tree: Tree) -> None:
        assert self.current is not None
        neighbourhood, self.busy, self.spent = self.current[0], False, self.spent + tree.work
        if (solution := tree.news()) is not None:
            self._move(neighbourhood, solution.lots)
        if tree.finished or self.spent > self.allowed:
            self.size = min(max(self.size * (1.03 if tree.finished else 0.94), LEAST_SIZE), self.network.forced.size)
            self.learnt[:, :, neighbourhood.items, neighbourhood.periods] = (
                tree.tally.gain,
                np.minimum(tree.tally.samples, 2),
            )
            self.current, self.spent, self.failures = None, 0.0, self.failures + 1
            tree.work += BUILD_WORK

    def _begin(self) -> tuple[Neighbourhood, Tree]:
        subproblem, network = self.subproblem, self.network
        overloaded = (network.penalty < subproblem.network.penalty) & (network.overshoot(self.lots) > BROKEN)
        if overloaded.any():
            self._price_overload(min(self.price * PRICE_GROWTH, HIGHEST_PRICE))
        if self.failures > max(LEAST_PATIENCE, PATIENCE * network.forced.size):
            self._shake()
        if not self.exploring and subproblem.lots is not None and subproblem.cost < min(self.followed, self.cost):
            self._go_to(subproblem.lots, self.price)
        self.followed = subproblem.cost
        interest = np.abs(self.lots.setups - self.relaxation.setups)
        interest += 10 * network.links[overloaded, :, : network.periods].any(axis=0)
        neighbourhood = choose_neighbourhood(network, self.size, interest, self.random)
        smaller, cost = restricted(network, self.lots, neighbourhood)
        tree = Tree(smaller).branch(cost - 0.1 * subproblem.tolerance, 0.1 * subproblem.tolerance)
        tree.tally.gain[:], tree.tally.samples[:] = self.learnt[:, :, neighbourhood.items, neighbourhood.periods]
        return neighbourhood, tree

    def _shake(self) -> None:
        """Walks from the best plan take turns with walks from the start, since local optima lie far apart."""
        subproblem, price = self.subproblem, SHAKING_PRICE * self.random.uniform(0.5, 1.5)
        gained = self.cost < self.least - subproblem.tolerance
        self.failures, self.least = 0, min(self.least, self.cost)
        strayed = self.cost > subproblem.cost + FURTHEST * self.setup_cost
        if subproblem.lots is not None and (not gained or (self.exploring and strayed)):
            self.exploring, self.least = not self.exploring, math.inf
            self._go_to(*((self.start, FIRST_PRICE) if self.exploring else (subproblem.lots, price)))
        else:
            self._go_to(subproblem.lots if subproblem.lots is not None and strayed else self.lots, price)
        self.allowed = min(self.allowed * WORK_GROWTH, MOST_WORK)

    def _go_to(self, lots: Lots, price: float) -> None:
        self.lots = lots
        self._price_overload(price)

    def _price_overload(self, price: float) -> None:
        self.price, penalty = price, self.subproblem.network.penalty
        self.network.penalty[self.elastic] = np.minimum(penalty[self.elastic], price * self.setup_cost)
        self.cost = self.network.cost_of(self.lots)

    def _move(self, neighbourhood: Neighbourhood, found: Lots) -> None:
        lots = Lots(self.lots.released.copy(), self.lots.setups.copy())
        for whole, part in zip(lots, found, strict=True):
            whole[neighbourhood.items, neighbourhood.periods] = part
        earlier, (self.lots, self.cost) = self.cost, cleaned(self.network, lots)
        if self.cost < earlier - self.subproblem.tolerance:
            self.failures = 0
        self.subproblem.offer(self.lots)
