"""What happens to one item or resource in a batch of runs. Only what is certain is taken from the verifier."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from lsdsl.plant.items import Item
from lsdsl.plant.model import deviating_items, random_items
from lsdsl.plant.processes import Process
from lsdsl.plant.series import Series
from lsdsl.simulate import draws
from lsdsl.verify.uncertain_ledger import RiskLedger


@dataclass(frozen=True, eq=False)
class History:
    """Arrays are by run and period; a single row stands for all runs."""

    demand: Series
    stock: Series
    backlog: Series
    lost: Series
    surprises: dict[str, Series] = field(default_factory=dict)  # by term and run: cost less what the ledger books


class Replay:
    """One future of a verified plan."""

    def __init__(self, ledger: RiskLedger, random: Generator) -> None:
        self.plant, self.ledger, self.random = ledger.plant, ledger, random
        self.risks, self.deviating = random_items(self.plant), deviating_items(self.plant)
        self._orders: dict[int, Series] = {}  # by process: the last batch's releases less those expected
        self.ways: dict[str, list[tuple[int, Process]]] = {item.name: [] for item in self.plant.items}
        for number, process in enumerate(self.plant.processes):
            self.ways[process.item].append((number, process))

    def item(self, index: int, runs: int) -> History:
        item, ledger = self.plant.items[index], self.ledger
        if index not in self.risks and index not in self.deviating:
            return History(item.demand[None], ledger.stock[[index]], ledger.backlog[[index]], ledger.lost[[index]])
        demand = draws.demands(item, self.random, runs)
        kept = waiting = np.zeros(self.plant.periods)
        surprises: dict[str, Series] = {}
        if index in self.deviating:
            net, waiting = self._absorbing(index, demand), ledger.backlog[index]
        elif self.risks[index].replenishment == "static_dynamic":
            net, surprises = self._ordering_up(item, demand)
        else:
            net, kept = self._fixed_lots(index, demand)
        stock, backlog = np.maximum(net, 0) + kept, np.maximum(-net, 0) + waiting
        lost = ledger.lost[index][None]
        if item.lost_sale_cost is not None and index in self.risks:
            lost, backlog = self._losses(item, backlog), np.zeros(backlog.shape)
            surprises["lost_sales"] = (lost - ledger.lost[index]) @ item.lost_sale_cost
        surprises["holding"] = (stock - ledger.stock[index]) @ item.holding_cost
        if item.backlog_cost is not None:
            surprises["backlog"] = (backlog - ledger.backlog[index]) @ item.backlog_cost
        if item.safety_stock is not None and item.safety_cost is not None:
            below, booked = (np.maximum(item.safety_stock - each, 0) for each in (stock, ledger.stock[index]))
            surprises["safety"] = (below - booked) @ item.safety_cost
        return History(demand, stock, backlog, lost, surprises)

    def load(self, index: int, runs: int) -> Series:
        load, name = self.ledger.load[index][None], self.plant.resources[index].name
        for number, process in enumerate(self.plant.processes):
            if process.resource == name and draws.has_random_load(process):
                use = process.uses[0]
                load = (
                    load + (draws.setup_times(process, self.random, runs) - use.setup_time) * self.ledger.setups[number]
                )
                load = load + (draws.unit_times(process, self.random, runs) - use.time) * self.ledger.released[number]
        return load

    def load_of_orders(self, index: int) -> Series:
        """What order-up-to levels have added to the expected load, in the runs that `item` last drew."""
        load, name = np.zeros((1, self.plant.periods)), self.plant.resources[index].name
        for number, extra in self._orders.items():
            load = load + sum(use.time for use in self.plant.processes[number].uses if use.resource == name) * extra
        return load

    def _levels(self, number: int) -> dict[int, float]:
        lots = (lot for way, lot in self.ledger.lots if way == number)
        return {lot.period - 1: lot.order_up_to for lot in lots if lot.order_up_to is not None}

    def _losses(self, item: Item, shortage: Series) -> Series:
        """The shortage is that since the last order."""
        before = np.pad(shortage[:, :-1], ((0, 0), (1, 0)))
        before[:, list(self._levels(self.ways[item.name][0][0]))] = 0
        return shortage - before

    def _absorbing(self, index: int, demand: Series) -> Series:
        item = self.plant.items[index]
        drift = item.demand - demand
        for now in range(1, self.plant.periods):
            drift[:, now] += drift[:, now - 1] * (1 - item.decay)
        return self.ledger.stock[index] + drift

    def _fixed_lots(self, index: int, demand: Series) -> tuple[Series, Series]:
        """The net stock, and what is kept back from customers for later use as a component."""
        item, periods = self.plant.items[index], self.plant.periods
        change = self.ledger.made[index] - self.ledger.used[index] + (0 if item.receipts is None else item.receipts)
        kept = np.zeros(periods)
        for now in range(periods - 1, 0, -1):
            kept[now - 1] = max(0.0, kept[now] - change[now])
        flow = change - demand
        for number, process in self.ways[item.name]:
            if process.yield_sd and process.lead_time < periods:
                extra = (draws.yields(process, self.random, len(demand)) - process.yield_) * self.ledger.released[
                    number
                ]
                flow[:, process.lead_time :] += extra[:, : periods - process.lead_time]
        return item.initial_stock - item.initial_backlog + np.cumsum(flow, axis=1) - kept, kept

    def _ordering_up(self, item: Item, demand: Series) -> tuple[Series, dict[str, Series]]:
        [(number, process)], periods = self.ways[item.name], self.plant.periods
        levels, written_off = self._levels(number), np.zeros(demand.shape)
        flow = (0 if item.receipts is None else item.receipts) - demand
        for order in process.in_progress:
            if 1 <= order.released + process.lead_time <= periods:
                flow[:, order.released + process.lead_time - 1] += order.quantity * process.yield_
        position, orders = np.full(len(demand), item.initial_stock - item.initial_backlog), np.zeros(demand.shape)
        for now in range(periods):
            if (level := levels.get(now)) is not None:
                if item.lost_sale_cost is not None:
                    written_off[:, now], position = np.maximum(-position, 0), np.maximum(position, 0)
                orders[:, now] = np.maximum(level - position, 0)
            position = position + orders[:, now] + flow[:, now]
        flow[:, process.lead_time :] += orders[:, : max(periods - process.lead_time, 0)]
        self._orders[number] = orders / process.yield_ - self.ledger.released[number]
        spent = self._orders[number] @ process.unit_cost
        net = item.initial_stock - item.initial_backlog + np.cumsum(flow + written_off, axis=1)
        return net, {"transport" if process.kind == "ship" else "production": spent}
