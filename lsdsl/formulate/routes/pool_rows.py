"""Capacity rows for pooled steps, and the way back to real machines."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.routes.parcels import share_out
from lsdsl.formulate.routes.paths import Operations
from lsdsl.formulate.routes.pools import Member, Partition, Pooling
from lsdsl.formulate.routes.traffic import Parcels, Traffic
from lsdsl_backends.program import Axis, Block, Flags, Floats

ROUNDING = 1e-12


def add_pooled_capacity(model: Formulation, pooling: Pooling, traffic: list[Traffic]) -> list[Linear]:
    """Gives each partition's time on each of its machines, by period. All other load has to be in the model."""
    facts, builder, rooms = model.facts, model.builder, []
    spare = facts.resources.series("capacity") + model.overtime - model.load
    for number, partition in enumerate(pooling.partitions, 1):
        machines = np.array(list(partition.speed))
        with builder.scope("partition", str(number)):
            if partition.shares_machines:
                axes = (facts.resource_axis.take(machines), facts.period_axis)
                room: Linear = builder.variables("machine_share", axes, "A machine's time for a partition of steps.")
                model.load += room.group(machines, len(model.plant.resources))
            else:
                room = spare[machines]
            _add_sets(model, partition, room, traffic)
        rooms.append(room)
    return rooms


def _add_sets(model: Formulation, partition: Partition, room: Linear, traffic: list[Traffic]) -> None:
    sets, periods = partition.sets() or [], model.facts.periods
    members = [(traffic[member.route], member.step) for member in partition.members]
    units = Linear.concatenate([each.work[each.operations.first[step], None] for each, step in members])
    times = [
        [partition.standard_time(each) * (each.times.keys() <= held) for each in partition.members] for held in sets
    ]
    speeds = np.array([[speed * (machine in held) for machine, speed in partition.speed.items()] for held in sets])

    def by_set(amounts: Linear, weights: Floats) -> Linear:
        spread = sparse.kron(sparse.csr_array(weights), sparse.eye_array(periods), format="csr")
        return amounts.combine(spread, (len(sets), periods))

    axis = Axis(
        "machines", [" ".join(model.plant.resources[machine].name for machine in sorted(held)) for held in sets]
    )
    rows = model.builder.require(
        "capacity_set",
        (axis, model.facts.period_axis),
        "The work that only these machines can do fits in their time, counted at the speed of the fastest.",
        by_set(units, np.array(times)) <= by_set(room, speeds),
    )
    if not partition.shares_machines:
        weights = np.zeros((len(model.plant.resources), len(sets)))
        weights[list(partition.speed)] = speeds.T
        model.capacity_values.append(partial(_capacity_value, rows, weights))


def _capacity_value(rows: Block, weights: Floats, duals: Floats) -> Floats:
    prices = np.zeros([len(axis) for axis in rows.axes[-2:]])
    prices.flat[rows.cells] = -duals[rows.start : rows.stop]
    return weights @ prices


def assign_machines(
    pooling: Pooling, operations: list[Operations], parcels: list[Parcels], rooms: list[Floats]
) -> list[Parcels]:
    """Splits timed routes among the machines of their pooled steps."""
    shares: dict[Member, Floats] = {}
    for partition, room in zip(pooling.partitions, rooms, strict=True):
        shares |= _machine_shares(partition, parcels, room)
    parcels = list(parcels)
    for member, share in shares.items():
        paths, quantities = parcels[member.route]
        periods, period = share.shape[0], paths.period[:, member.step].astype(np.intp)
        period = np.where(period < 0, periods, period)
        order = np.argsort(period, kind="stable")
        # The paths that do not pass the step all go through one more outlet.
        outlets = np.vstack([share, np.eye(1, share.shape[1])])
        outlets = outlets * np.bincount(period, quantities, minlength=periods + 1)[:, None]
        when, machine = np.nonzero(outlets)
        source, into, quantities = share_out(period[order], quantities[order], when, outlets[when, machine])
        paths = paths.take(order[source])
        paths.machine[:, member.step] = machine[into]
        parcels[member.route] = paths, quantities
    return parcels


def _machine_shares(partition: Partition, parcels: list[Parcels], room: Floats) -> dict[Member, Floats]:
    """For each step, by period and machine: the share of its units."""
    periods, machines = room.shape[1], list(partition.speed)
    work: dict[frozenset[int], Floats] = defaultdict(lambda: np.zeros(periods))
    for member in partition.members:
        paths, quantities = parcels[member.route]
        units = np.bincount(paths.period[:, member.step] + 1, quantities, minlength=periods + 2)[1:-1]
        work[frozenset(member.times)] += units * partition.standard_time(member)
    allowed = np.array([[machine in held for machine in machines] for held in work])
    supply = np.maximum(room, 0) * np.array(list(partition.speed.values()))[:, None]
    demand = np.array(list(work.values()))
    placed = np.array([_transport(demand[:, period], supply[:, period], allowed) for period in range(periods)])
    placed /= np.maximum(placed.sum(axis=2, keepdims=True), np.finfo(float).tiny)
    row = {held: index for index, held in enumerate(work)}
    return {
        member: placed[:, row[frozenset(member.times)], [machines.index(machine) for machine in member.times]]
        for member in partition.members
    }


def _transport(demand: Floats, supply: Floats, allowed: Flags) -> Floats:
    """Places each demand on its machines, by augmenting paths. What rounding leaves goes on the largest."""
    placed, free = np.zeros(allowed.shape), supply.copy()
    for job, left in enumerate(demand.tolist()):
        while left > ROUNDING * demand[job] and (chain := _chain(job, placed, free, allowed)):
            givers = [(other, machine) for (other, _), (_, machine) in pairwise(chain)]
            amount = min(left, free[chain[0][1]], *(placed[cell] for cell in givers))
            for cells, change in ((chain, amount), (givers, -amount)):
                for cell in cells:
                    placed[cell] += change
            free[chain[0][1]] -= amount
            left -= amount
        placed[job, np.argmax(np.where(allowed[job], supply, -1))] += left
    return placed


def _chain(job: int, placed: Floats, free: Floats, allowed: Flags) -> list[tuple[int, int]]:
    """Jobs with the machine that each moves to, from a machine with room back to `job`. Empty if there is none."""
    reached: dict[int, list[tuple[int, int]]] = {job: []}
    queue, seen = [job], set()
    for mover in queue:
        for machine in np.flatnonzero(allowed[mover]).tolist():
            if machine in seen:
                continue
            seen.add(machine)
            chain = [(mover, machine), *reached[mover]]
            if free[machine] > 0:
                return chain
            for other in np.flatnonzero(placed[:, machine] > 0).tolist():
                if other not in reached:
                    reached[other] = chain
                    queue.append(other)
    return []
