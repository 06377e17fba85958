"""The expected flows of order-up-to levels. Stock above a level stays, so its distribution is carried along."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from lsdsl.plant.items import Item
from lsdsl.plant.processes import Process
from lsdsl.plant.series import Series
from lsdsl.plant.uncertainty import DemandRisk
from lsdsl.verify.uncertain.normal import chance_of_shortage, density, expected_shortage, totals
from lsdsl.verify.uncertain.service import Outlook

TAIL = 8.0  # standard deviations
MOST_PANELS = 150
NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)


class Distribution(NamedTuple):
    points: Series
    weights: Series


class Policy:
    """`levels` is by period of release, from 0. An order raises stock, less backlog, plus earlier orders, to it.

    Where sales are lost, `backlog` is the shortage since the last order, which the next does not make up for.
    """

    def __init__(self, item: Item, risk: DemandRisk, process: Process, levels: Mapping[int, float]) -> None:
        periods = len(item.demand)
        drift = totals(_arrivals(item, process) - item.demand, periods)
        variance = totals(None if risk.sd is None else risk.sd**2, periods)
        self.orders: dict[int, float] = {}
        self.net, self.backlog, self.stockout_chance, nominal = np.zeros((4, periods))
        seen, cycle = np.zeros((2, periods), dtype=np.intp)

        level = item.initial_stock - item.initial_backlog
        position = Distribution(np.array([level]), np.ones(1))
        for number, (release, following) in enumerate(pairwise([0, *sorted(levels), periods])):
            covered = np.arange(release + process.lead_time * bool(number), min(periods, following + process.lead_time))
            change = drift[covered + 1] - drift[release]
            sd = np.sqrt(np.maximum(variance[covered + 1] - variance[release], 0))
            net = position.points[:, None] + change
            self.net[covered] = position.weights @ net
            self.backlog[covered] = position.weights @ expected_shortage(net, sd)
            self.stockout_chance[covered] = position.weights @ chance_of_shortage(net, sd)
            nominal[covered], seen[covered], cycle[covered] = level + change, release, number
            if following < periods:
                level = levels[following] if item.lost_sale_cost is None else max(levels[following], 0.0)
                left = Distribution(position.points + drift[following] - drift[release], position.weights)
                spread = float(np.sqrt(max(variance[following] - variance[release], 0)))
                self.orders[following] = float(left.weights @ expected_shortage(left.points - level, spread))
                if item.lost_sale_cost is not None:
                    lost = float(left.weights @ expected_shortage(left.points, spread))
                    self.orders[following] = max(self.orders[following] - lost, 0.0)
                ahead = max(variance[following + 1] - variance[following], 0)
                position = _raised(left, spread, level, float(np.sqrt(ahead)))
        self.newly_short = self.backlog - np.append(0, self.backlog[:-1] * (np.diff(cycle) == 0))
        # Targets are held against each level by itself: stock left above a level only adds to the service.
        self.outlook = Outlook(item, risk, nominal, seen, np.zeros(periods), cycle)


def _arrivals(item: Item, process: Process) -> Series:
    arrivals = np.zeros(len(item.demand)) if item.receipts is None else item.receipts.copy()
    for order in process.in_progress:
        if 1 <= (period := order.released + process.lead_time) <= len(arrivals):
            arrivals[period - 1] += order.quantity * process.yield_
    return arrivals


def _raised(left: Distribution, sd: float, level: float, next_sd: float) -> Distribution:
    """max(level, left + normal noise): a mass at the level, and Gauss-Legendre nodes above it."""
    if sd == 0:
        return Distribution(np.maximum(left.points, level), left.weights)
    low, high = max(level, left.points.min() - TAIL * sd), left.points.max() + TAIL * sd
    if high <= level:
        return Distribution(np.array([level]), np.ones(1))
    # Panels are as fine as the next period's noise, which is what smooths the kink of its shortage.
    width = 2 * min(sd, next_sd)
    panels = MOST_PANELS if width * MOST_PANELS <= high - low else int(np.ceil((high - low) / width))
    edges = np.linspace(low, high, panels + 1)
    below = ndtr((edges[:, None] - left.points) / sd) @ left.weights
    points = edges[:-1, None] + (NODES + 1) / 2 * (edges[1] - edges[0])
    shape = density((points[..., None] - left.points) / sd) @ left.weights * NODE_WEIGHTS + 1e-300
    weights = shape / shape.sum(axis=1, keepdims=True) * np.diff(below)[:, None]
    kept = weights > 1e-17
    return Distribution(np.append(points[kept], level), np.append(weights[kept], below[0]))
