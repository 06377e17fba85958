"""Wagner and Whitin's recursion, with Zangwill's backlog, for all items at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsdsl.formulate.echelon import Explosion
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.shifting import delayed, remaining
from lsdsl.plan.model import ItemPlan, Lot, Plan
from lsdsl.plant.feature_sets import LOT_SIZING, RATES
from lsdsl.plant.features import unhandled
from lsdsl_backends.program import Flags, Floats

NEVER = 1e30  # a cost that stays finite when it is multiplied by 0
HANDLED = LOT_SIZING | RATES | {"item.backlog_cost"}


def obstacle(facts: Facts) -> str | None:
    """What keeps a plant's items from being plain single-item problems, but for capacity."""
    if reason := unhandled(facts.plant, HANDLED):
        return reason
    items = facts.items
    if (items.have("backlog_cost")[:, None] * (items.series("receipts") + items.series("min_stock"))).any():
        return "backlog comes with receipts or min_stock"
    return None if facts.plant.processes else "nothing is made or bought"


class Schedules(NamedTuple):
    released: Floats  # by process and period
    cost: Floats  # by item, without the prices; infinite where the item has no plan


class Recursion:
    def __init__(self, facts: Facts) -> None:
        self.facts, items = facts, facts.items
        explosion = Explosion(facts)
        self.gross = explosion.gross - items.series("min_stock")
        self.due = explosion.requirement > 0
        self.before = np.pad(explosion.cumulative, ((0, 0), (1, 0)))  # column k: what is due before period k
        self.may_be_late = explosion.may_be_late
        # With each unit charged for holding to the horizon, a period's backlog costs holding and backlog together.
        self.keeping = remaining(items.series("holding_cost"))[facts.process_item]
        waiting = items.series("holding_cost") + items.series("backlog_cost")
        self.waiting = np.pad(np.cumsum(waiting, 1), ((0, 0), (1, 0)))
        self.waiting_due = np.pad(np.cumsum(waiting * explosion.cumulative, 1), ((0, 0), (1, 0)))
        in_time = np.arange(facts.periods) + facts.lead_time[:, None] < facts.periods
        self.closed = delayed(in_time.astype(float), facts.lead_time) == 0  # by the period of entering stock
        order = np.argsort(facts.process_item, kind="stable")
        rank = np.empty(len(order), dtype=np.intp)
        rank[order] = np.arange(len(order)) - np.searchsorted(facts.process_item[order], facts.process_item[order])
        self.ways = np.full((len(self.due), rank.max() + 1), -1)  # each item's processes
        self.ways[facts.process_item, rank] = np.arange(len(order))

    def cheapest(self, prices: Floats) -> Schedules:
        """Each item's best plan without capacity, when a unit of each resource's time has a price."""
        facts = self.facts
        unit, setup = (facts.processes.series(name).copy() for name in ("unit_cost", "setup_cost"))
        np.add.at(unit, facts.use_process, facts.uses.series("time") * prices[facts.use_resource])
        np.add.at(setup, facts.use_process, facts.uses.series("setup_time") * prices[facts.use_resource])
        unit = delayed(unit, facts.lead_time) / facts.yields[:, None] + self.keeping
        setup = np.where(self.closed, NEVER, delayed(setup, facts.lead_time))
        entering, possible = self._solve(unit[self.ways], np.where(self.ways[:, :, None] >= 0, setup[self.ways], NEVER))
        released = delayed(entering, -facts.lead_time) / facts.yields[:, None]
        return Schedules(released, np.where(possible, self._cost(released), np.inf))

    def load(self, released: Floats) -> Floats:
        """By use and period."""
        lots, uses = released[self.facts.use_process], self.facts.uses
        return uses.series("time") * lots + uses.series("setup_time") * (lots > 0)

    def resource_load(self, released: Floats) -> Floats:
        load = np.zeros(self.facts.available.shape)
        np.add.at(load, self.facts.use_resource, self.load(released))
        return load

    def plan(self, released: Floats) -> Plan:
        plant, net = self.facts.plant, self._net_stock(released)
        lots = (
            Lot(
                plant.processes[index].item, period + 1, float(released[index, period]), *plant.processes[index].key[1:]
            )
            for period, index in np.argwhere(released.T > 0).tolist()
        )
        items = {
            item.name: ItemPlan(
                tuple(np.maximum(row, 0).tolist()), tuple(np.maximum(-row, 0).tolist()) if late else None
            )
            for item, row, late in zip(plant.items, np.round(net, 10) + 0.0, self.may_be_late, strict=True)
        }
        return Plan(plant.periods, tuple(lots), items)

    def _net_stock(self, released: Floats) -> Floats:
        output = np.zeros(self.due.shape)
        np.add.at(output, self.facts.process_item, delayed(released * self.facts.yields[:, None], self.facts.lead_time))
        return np.cumsum(output, 1) - self.gross

    def _cost(self, released: Floats) -> Floats:
        items, processes, net = self.facts.items, self.facts.processes, self._net_stock(released)
        stocks = items.series("holding_cost") * np.maximum(net, 0) + items.series("backlog_cost") * np.maximum(-net, 0)
        lots = processes.series("unit_cost") * released + processes.series("setup_cost") * (released > 0)
        return stocks.sum(axis=1) + np.bincount(self.facts.process_item, lots.sum(axis=1), minlength=len(net))

    def _late(self, end: int) -> Floats:
        """For each first period up to `end`: the cost of leaving what is due from it unserved until `end`."""
        first = slice(end + 1)
        waited = self.waiting[:, end, None] - self.waiting[:, first]
        cost = self.waiting_due[:, end, None] - self.waiting_due[:, first] - self.before[:, first] * waited
        return np.where(self.may_be_late[:, None] | (np.arange(end + 1) == end), cost, NEVER)

    def _solve(self, unit: Floats, setup: Floats) -> tuple[Floats, Flags]:
        """The costs are by item, way and period. `best[k]` serves exactly what is due before period k."""
        count, _, periods = unit.shape
        rows, before, any_late = np.arange(count), self.before, self.may_be_late.any()
        best = np.zeros((count, periods + 1))
        opening = np.empty(unit.shape)  # the cost up to a lot, less its unit cost on all that was served before it
        first = np.broadcast_to(np.arange(periods), unit.shape).copy()
        way, lot = np.zeros((2, count, periods), dtype=np.intp)
        for period in range(periods):
            upto = slice(period + 1)
            if any_late:
                starts = (best[:, upto] + self._late(period))[:, None] - unit[:, :, period, None] * before[
                    :, None, upto
                ]
                first[:, :, period] = starts.argmin(axis=2)
                opening[:, :, period] = starts.min(axis=2) + setup[:, :, period]
            else:
                opening[:, :, period] = (best[:, period, None] + setup[:, :, period]) - unit[:, :, period] * before[
                    :, period, None
                ]
            ends = (opening[:, :, upto] + unit[:, :, upto] * before[:, period + 1, None, None]).reshape(count, -1)
            choice = ends.argmin(axis=1)
            way[:, period], lot[:, period] = np.divmod(choice, period + 1)
            skip = ~self.due[:, period] & (best[:, period] <= ends[rows, choice])
            best[:, period + 1] = np.where(skip, best[:, period], ends[rows, choice])
            lot[skip, period] = -1
        final = best + self._late(periods)
        end, possible = final.argmin(axis=1), final.min(axis=1) < NEVER / 2
        entering = np.zeros(self.closed.shape)
        while len(live := np.flatnonzero((end > 0) & possible)):
            period, chosen = lot[live, end[live] - 1], way[live, end[live] - 1]
            start, made = np.where(period >= 0, first[live, chosen, period], end[live] - 1), period >= 0
            quantity = before[live, end[live]] - before[live, start]
            entering[self.ways[live, chosen][made], period[made]] = quantity[made]
            end[live] = start
        return entering, possible
