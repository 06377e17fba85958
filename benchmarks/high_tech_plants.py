"""The test design of "Integer programming models for mid-term production planning for high-tech low-volume supply
chains", as models.

The paper gives one machine in full and ranges for the other three. Those three and the weekly demand are made up
within the ranges: 32 items, 104 weeks, 272 machines sold, and seven weeks of holiday a year on the test floor. As in
the paper's results, packing hardly binds, and assembly binds when machines are built ahead of a deep holiday.
"""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

WEEKS = 104
HOLIDAYS = {*range(28, 34), 52}
EXTRA_WEEKS = (0, 1, 2, 3)  # of lead time, in each mode
OTHER_CAPACITY = {"mod": 14, "pack": 1000, "assy": 1250}  # in the order in which the design adds them
MODULE_HOLDING = (2, 5, 9, 2, 2, 2)


@dataclass(frozen=True)
class Machine:
    name: str
    sold: int
    client_holding: int
    client_test: tuple[int, ...]
    pack: int
    generic_holding: int
    generic_test: tuple[int, ...]
    assy: tuple[int, int]
    needs_mod: bool = True


MACHINES = (
    Machine("a", 80, 46, (52,) * 4, 150, 37, (38, 52), (235, 40)),
    Machine("b", 40, 63, (60,) * 6, 150, 51, (45, 60, 60), (250, 60)),
    Machine("c", 12, 88, (75,) * 8, 300, 70, (50, 75, 75, 75), (345, 100)),
    Machine("d", 140, 112, (85, *(86,) * 10), 150, 94, (72,) * 5, (250, 60), needs_mod=False),
)


class Case(NamedTuple):
    resources: int
    regular: int
    holiday: int

    @property
    def name(self) -> str:
        return f"k{self.resources}-{self.regular}-{self.holiday}"


DESIGN = tuple(
    Case(resources, regular, regular * sixths // 6)
    for resources in (1, 2, 3, 4)
    for regular in (3300, 3150, 3000, 2850, 2700)
    for sixths in (4, 3, 2)
)
# Every fifth case, staggered so that each number of resources meets each depth of holiday, and every capacity occurs.
SAMPLE = tuple(case for place, case in enumerate(DESIGN) if (place + place // 15) % 5 == 0)


def model_text(case: Case, modes: tuple[int, ...] = EXTRA_WEEKS, seed: int = 0) -> str:
    capacity = [case.holiday if week % 52 + 1 in HOLIDAYS else case.regular for week in range(WEEKS)]
    others = list(OTHER_CAPACITY)[: case.resources - 1]
    lines = [f"horizon {WEEKS}", f"resource test {{ capacity = {capacity} }}"]
    lines += [f"resource {name} {{ capacity = {OTHER_CAPACITY[name]} }}" for name in others]
    dice = random.Random(seed)
    for machine in MACHINES:
        lines += _machine(machine, _demand(machine.sold, dice), others, modes)
    return "\n".join(lines) + "\n"


def _demand(total: int, dice: random.Random) -> list[int]:
    """Whole machines, at most two a week, around a rate that drifts through the year."""
    phase = dice.uniform(0, 2 * math.pi)
    rates = [(1 + 0.1 * math.sin(phase + week / 8)) * dice.uniform(0.7, 1.3) for week in range(WEEKS)]
    due = [round(total * sum(rates[:week]) / sum(rates)) for week in range(WEEKS + 1)]
    return [due[week + 1] - due[week] for week in range(WEEKS)]


def _machine(machine: Machine, demand: list[int], others: list[str], modes: tuple[int, ...]) -> list[str]:
    client, generic = f"client_{machine.name}", f"generic_{machine.name}"
    modules = [f"module_{machine.name}{number}" for number in range(1, 7)]
    client_lead, generic_lead = len(machine.client_test) + 1, len(machine.generic_test) + 1

    client_test, generic_test, first = [0, *machine.client_test], [0, 0, *machine.generic_test], modes[0]

    def pipeline(lead_time: int, later_stages: int, test: list[int] | None = None) -> list[str]:
        """The orders that are under way if everything so far was made just in time, and tested without a pause."""
        orders = []
        for week, count in enumerate(demand[later_stages : later_stages + lead_time], 1 - lead_time):
            done = f"; done test = {sum(test[: 1 - week])}" if test and first else ""
            orders += [f"in_progress {{ quantity = {count}; released = {week}{done} }}"] if count else []
        return orders

    def uses(resource: str, profile: list[int]) -> list[str]:
        return [f"uses {resource} {{ profile = {profile} }}"] if resource in others else []

    holding = machine.client_holding
    lines = [f"item {client} {{ holding_cost = {holding}; backlog_cost = {10 * holding + 2}; demand = {demand} }}"]
    lines.append(f"item {generic} {{ holding_cost = {machine.generic_holding} }}")
    for extra in modes:
        parts = [f"consumes {generic}", *uses("pack", [*[0] * (client_lead + extra), machine.pack])]
        parts += pipeline(client_lead + first, 0, client_test) if extra == first else []
        lines.append(_mode(client, extra, holding, client_lead, client_test, parts))
        parts = [*(f"consumes {module}" for module in modules), *uses("assy", [0, *machine.assy])]
        parts += pipeline(generic_lead + first, client_lead + first, generic_test) if extra == first else []
        lines.append(_mode(generic, extra, machine.generic_holding, generic_lead, generic_test, parts))
    for module, holding in zip(modules, MODULE_HOLDING, strict=True):
        lead_time = 2 if module == modules[0] else 1
        parts = [
            "integer = true",
            f"lead_time = {lead_time}",
            *pipeline(lead_time, client_lead + generic_lead + 2 * first),
        ]
        parts += uses("mod", [0, 4, 3]) if machine.needs_mod and module == modules[0] else []
        lines += [f"item {module} {{ holding_cost = {holding} }}", f"make {module} {{ {'; '.join(parts)} }}"]
    return lines


def _mode(item: str, extra: int, weekly_cost: int, lead_time: int, test: list[int], parts: list[str]) -> str:
    """Each extra week of lead time costs as much as a week in stock, and may be used for testing."""
    work = f"time = {sum(test)}; max_profile = {test + test[-1:] * extra}" if extra else f"profile = {test}"
    rules = f"integer = true; lead_time = {lead_time + extra}; unit_cost = {extra * weekly_cost}; {work}"
    return f"make {item} on test as m{extra + 1} {{ {'; '.join([rules, *parts])} }}"
