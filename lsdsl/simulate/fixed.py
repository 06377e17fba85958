"""Follows one plan through many drawn futures."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from lsdsl.plant.series import Series
from lsdsl.simulate.estimates import Estimate, Measured, Tally
from lsdsl.simulate.histories import Replay
from lsdsl.simulate.service import TRIFLE, ServiceTally
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.uncertain_ledger import RiskLedger

BATCH_CELLS = 1_000_000  # runs times periods, which bounds the memory
FAN = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False)
class Simulation:
    runs: int
    seed: int
    cost: Estimate
    costs: dict[str, Estimate]
    service: list[Measured]
    fans: dict[str, Series]  # by item: low, median and high net stock, by period
    replanning: dict[str, Estimate] = field(default_factory=dict)  # on a rolling horizon


def simulate_plan(ledger: Ledger, runs: int, seed: int = 0) -> Simulation:
    """`ledger` is that of the plan, from the verifier."""
    run = _Runs(ledger if isinstance(ledger, RiskLedger) else RiskLedger(ledger.plant, ledger), seed)
    size = max(1000, BATCH_CELLS // ledger.plant.periods)
    for done in range(0, runs, size):
        run.batch(min(size, runs - done))
    service = [level for tally in run.service.values() for level in tally.levels()]
    service += [
        Measured(name, "within_capacity", 0, None, tally.lowest_chance()) for name, tally in run.fitting.items()
    ]
    costs = {term: tally.lowest() for term, tally in run.costs.items()}
    return Simulation(runs, seed, run.total.lowest(), costs, service, run.fans)


class _Runs:
    def __init__(self, ledger: RiskLedger, seed: int) -> None:
        self.plant, self.random = ledger.plant, np.random.default_rng(seed)
        self.replays = [Replay(part, self.random) for part in ledger.scenarios.values() or [ledger]]
        self.probabilities = [scenario.probability for scenario in self.plant.scenarios] or [1.0]
        self.total, self.costs = Tally(), {term: Tally() for term in ledger.costs}
        self.service = {
            index: ServiceTally(self.replays[0].plant.items[index])
            for index in range(len(self.plant.items))
            if any((item := each.plant.items[index]).demand.any() or item.risk for each in self.replays)
        }
        self.fitting: dict[str, Tally] = defaultdict(Tally)
        self.fans: dict[str, Series] = {}

    def batch(self, runs: int) -> None:
        counts = self.random.multinomial(runs, self.probabilities).tolist()
        drawn = [
            (replay, count, {term: np.full(count, replay.ledger.costs.get(term, 0.0)) for term in self.costs})
            for replay, count in zip(self.replays, counts, strict=True)
            if count
        ]
        for index, item in enumerate(self.plant.items):
            nets = []
            for replay, count, costs in drawn:
                history = replay.item(index, count)
                for term in history.surprises.keys() & costs.keys():
                    costs[term] += history.surprises[term]
                if index in self.service:
                    self.service[index].add(replay.plant.items[index], history, count)
                nets.append(np.broadcast_to(history.stock - history.backlog, (count, self.plant.periods)))
            if not self.total.count and (len(nets) > 1 or len(history.stock) > 1):
                self.fans[item.name] = np.quantile(np.concatenate(nets), FAN, axis=0)
        for replay, count, costs in drawn:
            self._load(replay, count, costs)
            for term, tally in self.costs.items():
                tally.add(costs[term], count)
            self.total.add(sum(costs.values(), np.zeros(count)), count)

    def _load(self, replay: Replay, runs: int, costs: dict[str, Series]) -> None:
        for index, resource in enumerate(replay.plant.resources):
            capacity = replay.ledger.capacity[index] - replay.ledger.outages[index]
            excess = replay.load(index, runs) - capacity
            over = np.maximum(excess, 0)  # the model prices overtime on the expected orders
            fits = excess + replay.load_of_orders(index) <= TRIFLE * (1 + capacity)
            self.fitting[resource.name].add(fits * 1.0, runs)
            if resource.overtime_cost is not None and "overtime" in costs:
                costs["overtime"] += (over - replay.ledger.overtime[index]) @ resource.overtime_cost
