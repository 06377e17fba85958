"""A random item's demand and fixed supply, summed over time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.plant.items import Item
from lsdsl.plant.uncertainty import DemandRisk
from lsdsl_backends.program import Floats, Indices

# Stock beyond this many standard deviations of all demand saves nothing that a float can hold.
AMPLE = 7.0


@dataclass(frozen=True, eq=False)
class Forecast:
    """Entry n of each array covers the first n periods."""

    index: int
    item: Item
    risk: DemandRisk
    demand: Floats
    variance: Floats
    fixed: Floats  # opening stock less backlog, receipts, and orders in progress
    random_yield: bool

    @staticmethod
    def of(facts: Facts, index: int, risk: DemandRisk) -> Forecast:
        item = facts.plant.items[index]
        sd = np.zeros(facts.periods) if risk.sd is None else risk.sd
        arrivals = facts.items.series("receipts")[index] + facts.open_orders[0][index]
        demand, variance, fixed = np.pad(np.cumsum([item.demand, sd**2, arrivals], axis=1), ((0, 0), (1, 0)))
        fixed += item.initial_stock - item.initial_backlog
        random_yield = any(facts.plant.processes[way].yield_sd for way in facts.processes_of(item.name))
        return Forecast(index, item, risk, demand, variance, fixed, random_yield)

    @property
    def dynamic(self) -> bool:
        return self.risk.replenishment == "static_dynamic"

    @property
    def loses_sales(self) -> bool:
        return self.item.lost_sale_cost is not None

    @property
    def needs_cycles(self) -> bool:
        return self.dynamic or any(service.fill_rate for service in self.risk.services)

    @property
    def backlog_cost(self) -> Floats:
        return np.zeros(len(self.item.demand)) if self.item.backlog_cost is None else self.item.backlog_cost

    @property
    def margins(self) -> Floats:
        """By period: the net stock beyond which more is of no use."""
        return AMPLE * np.sqrt(self.variance[1:])

    def due(self, within: int) -> Indices:
        """How many periods of demand are due by the end of each period."""
        due = np.maximum(np.arange(1, len(self.demand)) - within, 0)
        due[-1] = len(due)
        return due

    def allowed_backlog(self, delta: float, within: int) -> float:
        """Where no demand is expected, no stock could bring the backlog down to a share of it, so any will do."""
        greatest = float((self.demand[self.due(within)] + self.item.initial_backlog).sum())
        return (1 - delta) * greatest if greatest else np.inf
