"""An independent part of the network, with its best lots and its bound."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from lsdsl.bounds.paths.network import Lots, Network
from lsdsl.bounds.paths.tree import Tree
from lsdsl_backends.program import Indices


class PathSubproblem:
    """Costs here leave out the plant's constant. `changed` is called with every better plan or bound."""

    def __init__(self, network: Network, items: Indices, changed: Callable[[], None]) -> None:
        self.network, self.items, self.changed = network, items, changed
        self.root = Tree(network)
        self.lots: Lots | None = None
        self.cost, self.bound = math.inf, -math.inf
        self.worth = self.tolerance = 0.0  # its share of the whole cost, and of the gap that is allowed

    @property
    def settled(self) -> bool:
        return self.bound >= self.cost - self.tolerance

    def offer(self, lots: Lots) -> None:
        lots, cost = cleaned(self.network, lots)
        if cost < self.cost:
            self.lots, self.cost = lots, cost
            self.changed()

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self.changed()


def cleaned(network: Network, lots: Lots) -> tuple[Lots, float]:
    """With a whole setup for every lot, and no other unless a rule wants it; and what that costs."""
    needed = (lots.released > 0) | network.forced
    choices = [Lots(lots.released, setups.astype(float)) for setups in (needed, needed | (lots.setups > 0.5))]
    costs = [network.cost_of(choice) for choice in choices]
    return choices[int(np.argmin(costs))], min(costs)
