"""A rolling horizon: carry out one period, see what happened, and plan the rest again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.driver import new_job, run_job
from lsdsl.plan.model import ItemPlan, Lot, Plan
from lsdsl.simulate.advancing import Turnout, check_can_roll, plant_after
from lsdsl.simulate.estimates import estimate
from lsdsl.simulate.fixed import FAN, Simulation
from lsdsl.simulate.histories import History
from lsdsl.simulate.service import TRIFLE, ServiceTally
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from lsdsl.verify.ledger import Ledger

OUTFLOWS = ("backlog", "lost", "sold", "disposed")


def simulate_rolling(first: Ledger, settings: Settings, runs: int, seed: int = 0) -> Simulation:
    """`first` is the ledger of the plan for the whole horizon. The time limit of `settings` is for each solve."""
    plant, random = first.plant, np.random.default_rng(seed)
    check_can_roll(plant)
    finished = [_Run(first, Turnout(plant, random), settings) for _ in range(runs)]
    ledgers = [run.roll() for run in finished]
    service, fans = [], {}
    for index, item in enumerate(plant.items):
        demand = np.array([ledger.plant.items[index].demand for ledger in ledgers])
        stock, backlog, lost = (
            np.array([getattr(ledger, flow)[index] for ledger in ledgers]) for flow in ("stock", "backlog", "lost")
        )
        history = History(demand, stock, backlog, lost)
        fans[item.name] = np.quantile(history.stock - history.backlog, FAN, axis=0)
        if demand.any():
            tally = ServiceTally(item)
            tally.add(item, history, runs)
            service += tally.levels()
    terms = dict.fromkeys(term for ledger in ledgers for term in ledger.costs)
    costs = {term: estimate([ledger.costs.get(term, 0.0) for ledger in ledgers]) for term in terms}
    replanning = {name: estimate([run.shares()[name] for run in finished]).as_share() for name in finished[0].shares()}
    return Simulation(runs, seed, estimate([ledger.total for ledger in ledgers]), costs, service, fans, replanning)


class _Run:
    """Holds the whole horizon: what was done up to now, and from there on what is planned."""

    def __init__(self, first: Ledger, turnout: Turnout, settings: Settings) -> None:
        self.plant, self.turnout, self.settings = first.plant, turnout, settings
        self.lots: list[Lot] = []
        self.released = np.zeros(first.released.shape)
        self.outflows = np.zeros((len(OUTFLOWS), *first.stock.shape))
        self.changed, self.planned = np.zeros((2, 2))  # each of setups and of quantities
        self.failures = 0
        self._adopt(first, 0)

    def roll(self) -> Ledger:
        for elapsed in range(1, self.plant.periods):
            job = new_job(plant_after(self.plant, elapsed, self._replayed(elapsed)), self.settings)
            run_job(job)
            if (ledger := job.board.outcome().ledger) is None:
                self.failures += 1
                continue
            before, after = self.released[:, elapsed:], ledger.released
            self.changed += np.sum((before > TRIFLE) != (after > TRIFLE)), np.abs(before - after).sum()
            self.planned += np.sum(np.maximum(before, after) > TRIFLE), np.maximum(before, after).sum()
            self._adopt(ledger, elapsed)
        return self._replayed(self.plant.periods)

    def shares(self) -> dict[str, float]:
        setups, quantities = (self.changed / np.maximum(self.planned, TRIFLE)).tolist()
        failed = self.failures / max(self.plant.periods - 1, 1)
        return {"setup_nervousness": setups, "quantity_nervousness": quantities, "failed": failed}

    def _adopt(self, ledger: Ledger, elapsed: int) -> None:
        self.lots = [lot for lot in self.lots if lot.period <= elapsed]
        self.lots += [replace(lot, period=lot.period + elapsed, order_up_to=None) for _, lot in ledger.lots]
        self.released[:, elapsed:] = ledger.released
        self.outflows[:, :, elapsed:] = [getattr(ledger, flow) for flow in OUTFLOWS]

    def _replayed(self, elapsed: int) -> Ledger:
        """The books of what happened. That it breaks limits, as a load beyond capacity, is for the books to bear."""
        items = {}
        for index, item in enumerate(self.plant.items):
            backlog, *outflows = map(tuple, self.outflows[:, index].tolist())
            items[item.name] = ItemPlan(None, None if index in self.turnout.uncertain else backlog, *outflows)
        plant = self.turnout.plant([lot for lot in self.lots if lot.period <= elapsed])
        return verify(plant, Plan(plant.periods, tuple(self.lots), items))
