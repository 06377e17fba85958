"""Names the parts of a cyclic plant."""

from __future__ import annotations

import numpy as np

from lsdsl.cyclic.bound import independent_solution
from lsdsl.cyclic.machines import machines_of
from lsdsl.cyclic.obstacles import obstacles
from lsdsl.diagnostics import counted
from lsdsl.plant.model import Plant


def recognise_cycles(plant: Plant) -> tuple[str, ...]:
    found, possible, machines = [], not obstacles(plant), machines_of(plant)
    for machine in filter(lambda machine: machine.resource, machines):
        dependent = any(np.any(each != each[0]) for each in (machine.setup_time, machine.setup_cost))
        text = f"{machine.name}: economic lot scheduling (ELSP) of {counted(machine.size, 'item')}"
        text += f" at a load of {1 - machine.spare:.1%}" + ", with sequence-dependent setups" * dependent
        if possible:
            bound = independent_solution(machine)
            text += f"; independent lots would cost {bound.cost:.6g}"
            text += f", and the time for setups binds at a price of {bound.price:.4g}" * bool(bound.price)
        found.append(text)
    if bought := sum(machine.resource is None for machine in machines):
        found.append(f"economic order quantities (EOQ) of {counted(bought, 'item')}")
    return tuple(found)
