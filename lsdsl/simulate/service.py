"""Service levels as observed."""

from __future__ import annotations

import numpy as np

from lsdsl.plant.items import Item
from lsdsl.simulate.estimates import Estimate, Measured, Tally
from lsdsl.simulate.histories import History

MEASURES = ("no_stockout", "fill_rate", "delta")
TRIFLE = 1e-6


class ServiceTally:
    """`no_stockout` is that of the worst period; the other two are over the horizon."""

    def __init__(self, item: Item) -> None:
        self.item = item
        self.targets: dict[tuple[str, int], float | None] = {(measure, 0): None for measure in MEASURES}
        for service in item.risk.services if item.risk else ():
            for measure in MEASURES:
                if target := getattr(service, measure):
                    key = measure, service.within
                    self.targets[key] = max(target, self.targets.get(key) or 0)
        self.observed = {key: Tally() for key in self.targets}
        self.bases = {key: Tally() for key in self.targets}

    def add(self, item: Item, history: History, runs: int) -> None:
        """`item` is as in the runs' scenario. Shares are of its expected demand."""
        expected = np.append(0, np.cumsum(item.demand))[None]
        periods = history.demand.shape[1]
        asked = np.pad(np.cumsum(history.demand, axis=1), ((0, 0), (1, 0)))
        # Adding the demand that is due gives what of it the supply so far leaves uncovered.
        uncovered = np.where(history.backlog > 0, history.backlog, -history.stock) - asked[:, 1:]
        for measure, within in self.targets:
            due = np.append(np.maximum(np.arange(1, periods) - within, 0), periods).astype(int)
            overdue = np.maximum(uncovered + asked[:, due], 0)
            if measure == "no_stockout":
                observed, base = (overdue + history.lost <= TRIFLE * (1 + np.abs(asked[:, 1:]))) * 1.0, np.ones(1)
            elif measure == "delta":
                observed, base = overdue.sum(axis=1), (expected[:, due] + item.initial_backlog).sum(axis=1)
            else:
                older = np.maximum(uncovered + asked[:, np.append(0, due[:-1])], 0)
                observed, base = (overdue - older + history.lost).sum(axis=1), expected[:, -1]
            self.observed[measure, within].add(observed, runs)
            self.bases[measure, within].add(base, runs)

    def levels(self) -> list[Measured]:
        found = []
        for (measure, within), target in self.targets.items():
            observed, base = self.observed[measure, within], self.bases[measure, within].lowest().mean
            if measure == "no_stockout":
                level = observed.lowest_chance()
            else:
                missed = observed.lowest()
                shares = (1 - each / base if base > 0 else 1.0 for each in (missed.mean, missed.high, missed.low))
                level = Estimate(*shares).as_share()
            found.append(Measured(self.item.name, measure, within, target, level))
        return found
