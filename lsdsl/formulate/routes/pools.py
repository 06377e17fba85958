"""Finds the steps whose choice of machine can be left until after the solve.

Where a step's machines differ only in time, the model needs only that the work fits. If times are proportional across
steps, it fits exactly when it fits each of a few sets of machines (Leachman and Carmon, 1992). If they are not, steps
fall into partitions within which they are, and the plan shares each machine among those (Hung and Cheng, 2002).
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from lsdsl.formulate.facts import Facts
from lsdsl.plant.routes import Route, Step

MOST_SETS = 128  # in one partition; unions can number 2 to the power of its machines

Machines = frozenset[int]
Times = dict[int, float]  # by resource


@dataclass(frozen=True, eq=False)
class Member:
    route: int
    step: int
    times: Times


@dataclass(eq=False)
class Partition:
    """Steps whose times are in proportion: time * speed is the same on each of a step's machines."""

    speed: dict[int, float]  # by resource
    members: list[Member]
    shares_machines: bool = False  # with another partition

    def standard_time(self, member: Member) -> float:
        machine, time = next(iter(member.times.items()))
        return time * self.speed[machine]

    def admit(self, member: Member) -> bool:
        standard = [time * self.speed[machine] for machine, time in member.times.items() if machine in self.speed]
        if not standard or not math.isclose(min(standard), max(standard), rel_tol=1e-11):
            return False
        self.speed = {machine: standard[0] / time for machine, time in member.times.items()} | self.speed
        self.members.append(member)
        return True

    def sets(self) -> list[Machines] | None:
        return capacity_sets(frozenset(member.times) for member in self.members)


@dataclass(frozen=True, eq=False)
class Pooling:
    routes: tuple[Route, ...]  # in which a pooled step has one machine, without a resource
    partitions: list[Partition]


def capacity_sets(alternatives: Iterable[Machines]) -> list[Machines] | None:
    """The sets given, and all unions of sets that overlap. None if they are too many."""
    given = list(dict.fromkeys(alternatives))
    found, seen = list(given), set(given)
    for machines in found:
        if len(found) > MOST_SETS:
            return None
        for union in (machines | other for other in given if machines & other):
            if union not in seen:
                seen.add(union)
                found.append(union)
    return found


def pooling_of(facts: Facts, *, sets: bool, partitions: bool) -> Pooling:
    """`sets` takes the partitions that have their machines to themselves, and `partitions` the others."""
    routes = facts.plant.routes
    found = _partitions(_members(facts)) if sets or partitions else []
    chosen = [each for each in found if (partitions if each.shares_machines else sets) and each.sets()]
    pooled = defaultdict(set)
    for member in (member for partition in chosen for member in partition.members):
        pooled[member.route].add(member.step)
    return Pooling(tuple(_pooled(route, pooled[index]) for index, route in enumerate(routes)), chosen)


def _members(facts: Facts) -> list[Member]:
    index = facts.plant.resource_index
    # Rules, timelines and work that the plan spreads over periods need to see a machine's whole load.
    ruled = facts.ruled("load") | facts.ruled("overtime") | facts.resources.have("timeline")
    ruled[facts.use_resource[facts.uses.have("max_profile")]] = True
    return [
        Member(number, place, {index[machine.resource or ""]: machine.time for machine in step.machines})
        for number, route in enumerate(facts.plant.routes)
        for place, step in enumerate(route.steps)
        if len(step.machines) > 1
        and len({(machine.lead_time, machine.duration, machine.unit_cost) for machine in step.machines}) == 1
        and all(
            each.resource is not None and each.time > 0 and not ruled[index[each.resource]] for each in step.machines
        )
    ]


def _partitions(members: list[Member]) -> list[Partition]:
    partitions = []
    while members:
        seed, *members = members
        partition = Partition({machine: 1 / time for machine, time in seed.times.items()}, [seed])
        while len(rest := [member for member in members if not partition.admit(member)]) < len(members):
            members = rest
        partitions.append(partition)
    users: dict[int, int] = defaultdict(int)
    for machine in (machine for partition in partitions for machine in partition.speed):
        users[machine] += 1
    for partition in partitions:
        fastest = max(partition.speed.values())
        partition.speed = {machine: speed / fastest for machine, speed in partition.speed.items()}
        partition.shares_machines = any(users[machine] > 1 for machine in partition.speed)
    return partitions


def _pooled(route: Route, places: set[int]) -> Route:
    def merged(step: Step) -> Step:
        return replace(step, machines=(replace(step.machines[0], resource=None, time=0.0),))

    steps = tuple(merged(step) if place in places else step for place, step in enumerate(route.steps))
    return replace(route, steps=steps) if places else route
