"""The independent solution: each item has its own cycle, and only the time for setups is shared."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsdsl.cyclic.machines import Machine
from lsdsl.plant.series import Series

SHORTEST, LONGEST = 1e-30, 1e30  # stand in for the covers of items whose setups or stock cost nothing
BISECTIONS = 64


class IndependentSolution(NamedTuple):
    cost: float  # no schedule costs less
    price: float  # of a unit of setup time
    covers: Series


def independent_solution(machine: Machine) -> IndependentSolution:
    """Lagrangian relaxation of the time for setups. Any price gives a bound, and bisection finds the best."""
    best, excess = _at_price(machine, 0.0)
    low, high = -30.0, 30.0
    for _ in range(BISECTIONS * (excess > 0)):
        middle = (low + high) / 2
        found, excess = _at_price(machine, 10**middle)
        # Where the setups only just fit, a huge price would multiply nothing but rounding errors.
        low, high = (middle, high) if excess > 1e-12 else (low, middle)
        best = found if found.cost > best.cost else best
    return best


def _at_price(machine: Machine, price: float) -> tuple[IndependentSolution, float]:
    """Also by how much the setups overrun their share of the time."""
    items = np.arange(machine.size)
    priced = machine.setup_cost + price * machine.setup_time
    before = priced.argmin(axis=0)
    ideal = np.sqrt(priced[before, items] / np.maximum(machine.holding, 1e-100))
    covers = np.clip(ideal, np.maximum(machine.shortest, SHORTEST), np.minimum(machine.longest, LONGEST))
    excess = float((machine.setup_time[before, items] / covers).sum()) - max(machine.room, 0)
    cost = (machine.setup_cost[before, items] / covers + machine.holding * covers).sum() + price * excess
    return IndependentSolution(float(cost), price, covers), excess
