"""Checks that a batch has its resource to itself."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.verify.ledger import Ledger


class Batch(NamedTuple):
    process: Process
    released: int  # before period 1 if it was in progress
    quantity: float

    @property
    def span(self) -> slice:
        """Its periods from 0, which may run past the horizon."""
        return slice(max(self.released - 1, 0), max(self.released - 1 + self.process.occupies, 0))


def batches(ledger: Ledger) -> Iterator[Batch]:
    processes = ledger.plant.processes
    for process in processes:
        if process.occupies:
            under_way = (Batch(process, order.released, order.quantity) for order in process.in_progress)
            yield from (batch for batch in under_way if batch.span.stop)
    for index, lot in ledger.lots:
        if processes[index].occupies:
            yield Batch(processes[index], lot.period, lot.quantity)


def replay_batches(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for batch in batches(ledger):
        index, span = plant.resource_index[batch.process.resource or ""], batch.span
        capacity = plant.resources[index].capacity[span]
        ledger.load[index, span] += capacity
        if batch.released >= 1 and not capacity.all():
            when = plant.horizon.phrase(batch.released + int(np.argmin(capacity)))
            ledger.flag(f"{_named(plant, batch)} runs in {when}, which has no capacity", batch.process.position)


def check_batches(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    """Runs once all load is known."""
    holders: dict[str | None, dict[int, Batch]] = {}
    for batch in batches(ledger):
        held = holders.setdefault(batch.process.resource, {})
        periods = range(plant.periods)[batch.span]
        if other := next((held[now] for now in periods if now in held), None):
            ledger.flag(f"{_named(plant, batch)} overlaps {_named(plant, other)}", batch.process.position)
        held |= dict.fromkeys(periods, batch)
    for index, lot in ledger.lots if holders else ():
        process = plant.processes[index]
        if not process.occupies and (other := holders.get(process.resource, {}).get(lot.period - 1)):
            when = plant.horizon.phrase(lot.period)
            ledger.flag(f"the lot of {process.label} in {when} overlaps {_named(plant, other)}", process.position)
    for name, held in holders.items():
        resource = plant.resource(name or "")
        load = ledger.load[plant.resource_index[resource.name]] * np.isin(np.arange(plant.periods), list(held))
        if resource.overtime_cost is not None:  # otherwise its capacity says so
            what = f"{name} has {{excess}} of other work in {{when}}, while a batch occupies it"
            ledger.require_at_most(load, resource.capacity, what, resource.position)


def _named(plant: Plant, batch: Batch) -> str:
    when = "in progress" if batch.released < 1 else f"from {plant.horizon.phrase(batch.released)}"
    return f"the batch of {batch.process.label} {when}"
