"""Proofs that a cyclic plant has no schedule, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsdsl.cyclic.machines import ROUNDING, Machine, machines_of
from lsdsl.diagnostics import Diagnostic
from lsdsl.plant.model import Plant


def obstacles(plant: Plant) -> list[Diagnostic]:
    found, supplied = [], {process.item for process in plant.processes}
    for item in plant.items:
        if item.demand[0] and item.name not in supplied:
            message = f"`{item.name}` has a demand, but nothing makes or buys it"
            found.append(Diagnostic(message, item.position, "add a `make` or a `buy`"))
    for machine in machines_of(plant):
        found += filter(None, [next(_of_machine(machine), None)])
    return found


def _of_machine(machine: Machine) -> Iterator[Diagnostic]:
    name, position = machine.name, machine.position
    capacity = float(machine.resource.capacity[0]) if machine.resource else 1.0
    if not capacity:
        yield Diagnostic(f"`{name}` has no capacity", position, "raise its `capacity`")
    if not machine.allowed.all():
        yield from _dead_ends(machine)
    if machine.room < -ROUNDING or (machine.room < ROUNDING and machine.least_setup_time.any()):
        load, slack = 1 - machine.spare, f", and its `slack` is {machine.slack:.1%}" * bool(machine.slack)
        needed = f"a `capacity` above {capacity * load / (1 - machine.slack):.6g}"
        yield Diagnostic(f"demand takes {load:.1%} of `{name}` before any setup{slack}", position, f"it needs {needed}")
    limits = "`max_lot`, `max_stock` or `max_cycle_time`"
    for index in np.flatnonzero((machine.shortest > machine.longest * (1 + ROUNDING)) | (machine.longest <= 0)):
        process = machine.processes[index]
        most = max(machine.longest[index], 0) * machine.rate[index]
        message = f"no lot of `{process.label}` is possible: {limits} allows at most {most:.6g}"
        yield Diagnostic(message, process.position, "raise that limit, or lower `min_lot`")
    if (share := float((machine.least_setup_time / machine.longest).sum())) > machine.room + ROUNDING:
        message = f"setups take {share:.1%} of `{name}` even with the largest lots, and only {machine.room:.1%} is free"
        yield Diagnostic(message, position, f"raise {limits}, or the `capacity`")


def _dead_ends(machine: Machine) -> Iterator[Diagnostic]:
    from scipy.sparse.csgraph import shortest_path

    reached = np.isfinite(shortest_path(machine.allowed * 1.0, unweighted=True))
    for before, after in np.argwhere(~reached if machine.size > 1 else ~machine.allowed):
        first, second = machine.processes[before].item, machine.processes[after].item
        message = f"no allowed changeovers on `{machine.name}` lead from `{first}` to `{second}`"
        yield Diagnostic(message, machine.position, "allow one, or add an item in demand that links them")
