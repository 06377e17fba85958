"""The work that a plan spreads: a row for each lot or order in progress, on each resource with bounded profiles."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation, tidy
from lsdsl.plan.model import ByPeriod, Lot, Plan
from lsdsl_backends.program import Flags, Floats, Indices

ROUNDING = 1e-9


def spread_resources(facts: Facts) -> Flags:
    return np.isin(np.arange(len(facts.plant.resources)), facts.use_resource[_with_own_work(facts)])


def _with_own_work(facts: Facts) -> Flags:
    return facts.uses.have("max_profile") & ~facts.uses.have("alternative")


class _Row(NamedTuple):
    use: int
    period: int
    total: float
    open_order: int = -1
    open_quantity: float = 0.0


@dataclass(frozen=True, eq=False)
class SpreadWork:
    """Work is per unit. `least` and `most` are by order and by periods since its release; the past has none."""

    facts: Facts
    process: Indices
    resource: Indices
    period: Indices  # of the release, from 0
    open_order: Indices  # its place in the process's `in_progress`; -1 for a lot
    quantity: Linear
    total: Floats
    least: Floats
    most: Floats

    @staticmethod
    def of(model: Formulation, resources: Flags) -> SpreadWork:
        facts = model.facts
        chosen = np.flatnonzero(_with_own_work(facts) & resources[facts.use_resource])
        rows = [row for use in chosen.tolist() for row in _rows(model, use)]
        use, period, total, open_order, open_quantity = np.array(rows, dtype=float).reshape(-1, 5).T
        use, period, open_order = (part.astype(np.intp) for part in (use, period, open_order))
        process = facts.use_process[use]
        span = int(facts.lead_time[facts.use_process[chosen]].max()) + 1
        profiles = np.zeros((2, len(facts.use_list), span))
        for index in chosen:
            least, most = facts.use_list[index].min_profile or (), facts.use_list[index].max_profile or ()
            profiles[0, index, : len(least)], profiles[1, index, : len(most)] = least, most
        bounds = profiles[:, use] * (period[:, None] + np.arange(span) >= 0)
        released = model.released.gather(np.where(open_order < 0, process * facts.periods + period, -1))
        quantity = released + open_quantity
        return SpreadWork(facts, process, facts.use_resource[use], period, open_order, quantity, total, *bounds)

    def take(self, rows: Indices) -> SpreadWork:
        return SpreadWork(self.facts, *(getattr(self, field.name)[rows] for field in fields(self)[1:]))

    def tightened(self) -> SpreadWork:
        """The same choices, with each period's bounds as close as the total and the other periods make them."""
        total, possible = self.total[:, None], ~self.impossible[:, None]
        least = np.maximum(self.least, total - (self.most.sum(axis=1, keepdims=True) - self.most))
        most = np.minimum(self.most, total - (self.least.sum(axis=1, keepdims=True) - self.least))
        least = np.where(least > ROUNDING * total, least, self.least)
        most = np.where(most - least > ROUNDING * total, most, least)
        return replace(self, least=np.where(possible, least, self.least), most=np.where(possible, most, self.most))

    @cached_property
    def room(self) -> Floats:
        return self.most - self.least

    @cached_property
    def flexible(self) -> Floats:
        """The work beyond the minimum of each period."""
        flexible = self.total - self.least.sum(axis=1)
        return np.where(np.abs(flexible) > ROUNDING * self.total, flexible, 0)

    @cached_property
    def impossible(self) -> Flags:
        return (self.flexible < 0) | (self.flexible > self.room.sum(axis=1) + ROUNDING * self.total)

    @cached_property
    def slots(self) -> Indices:
        """Where each piece of work falls, as a flat place by resource and period; -1 outside the horizon."""
        periods = self.period[:, None] + np.arange(self.least.shape[1])
        inside = (periods >= 0) & (periods < self.facts.periods)
        return np.where(inside, self.resource[:, None] * self.facts.periods + periods, -1)

    @cached_property
    def axis(self) -> PlantAxis:
        processes, resources = self.facts.process_axis.labels, self.facts.resource_axis.labels
        labels = [
            f"{processes[process]} in {period + 1} using {resources[resource]}"
            for process, period, resource in zip(self.process, self.period, self.resource, strict=True)
        ]
        items = self.facts.process_item[self.process]
        return PlantAxis("order", labels, items, self.resource, np.maximum(self.period, 0))

    def least_work(self) -> Linear:
        return self.quantity.reshape(-1, 1) * self.least

    def load(self, work: Linear) -> Linear:
        return work.scatter(self.slots, (len(self.facts.plant.resources), self.facts.periods))

    def record(self, work: Floats, plan: Plan) -> Plan:
        """The plan with this work, by order and periods since release, on its lots and orders in progress."""
        plant, work = self.facts.plant, tidy(work)
        by_lot: dict[tuple[int, int], dict[str, ByPeriod]] = defaultdict(dict)
        by_open_order: dict[tuple[int, int], dict[str, ByPeriod]] = defaultdict(dict)
        for row in np.flatnonzero(work.any(axis=1) | (self.open_order >= 0)).tolist():
            process, open_order = int(self.process[row]), int(self.open_order[row])
            entry = by_lot[process, int(self.period[row]) + 1] if open_order < 0 else by_open_order[process, open_order]
            spread = work[row, : plant.processes[process].lead_time + 1]
            entry[plant.resources[self.resource[row]].name] = tuple(spread.tolist())
        lots = [_with_work(lot, by_lot.get((plant.process_index[lot.key], lot.period))) for lot in plan.lots]
        blank = _open_orders(self.facts)
        open_work = zip(blank, plan.open_work or blank.values(), strict=True)
        return replace(
            plan, lots=tuple(lots), open_work=tuple(_with_work(lot, by_open_order.get(key)) for key, lot in open_work)
        )


def _rows(model: Formulation, index: int) -> list[_Row]:
    use, owner = model.facts.use_list[index], model.facts.use_process[index]
    process = model.plant.processes[owner]
    rows = [_Row(index, period, use.time[period]) for period in np.flatnonzero(model.lot_limit[owner] > 0).tolist()]
    for place, order in enumerate(process.in_progress):
        if order.released + process.lead_time >= 1:
            left = use.time[0] - dict(order.done).get(use.resource, 0.0)
            rows.append(_Row(index, order.released - 1, left, place, order.quantity))
    return rows


def _open_orders(facts: Facts) -> dict[tuple[int, int], Lot]:
    return {
        (index, place): Lot(process.item, order.released, order.quantity, *process.key[1:])
        for index, process in enumerate(facts.plant.processes)
        for place, order in enumerate(process.in_progress)
        if order.released + process.lead_time >= 1 and any(use.max_profile for use in process.uses)
    }


def _with_work(lot: Lot, work: dict[str, ByPeriod] | None) -> Lot:
    return replace(lot, work={**(lot.work or {}), **work}) if work else lot
