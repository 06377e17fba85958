"""What a plan amounts to when the future is uncertain."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import Ledger


class Achieved(NamedTuple):
    """For `no_stockout` and `fill_rate`, the level of the worst period or cycle."""

    item: str
    measure: str
    within: int
    target: float
    level: float


class RiskLedger(Ledger):
    """Flows and costs are expected values; in a robust plan they are those without any deviation."""

    def __init__(self, plant: Plant, replayed: Ledger | None = None) -> None:
        super().__init__(plant)
        if replayed is not None:
            vars(self).update(vars(replayed), plant=plant)
        self.reserved = np.zeros(self.stock.shape)  # the part of a random stock that is kept for use as a component
        self.stockout_chance = np.full(self.stock.shape, np.nan)
        self.lowest_stock = np.full(self.stock.shape, np.nan)  # over the deviations that the budget allows
        self.highest_load = np.full(self.load.shape, np.nan)
        self.outages = np.zeros(self.load.shape)  # of a robust plan: time that is neither load nor free for it
        self.service: list[Achieved] = []
        self.scenarios: dict[str, RiskLedger] = {}
