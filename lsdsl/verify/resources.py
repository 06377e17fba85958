"""Checks load against capacity, and prices overtime."""

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import Ledger


def check_capacity(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for index, resource in enumerate(plant.resources):
        available = resource.capacity
        if resource.overtime_cost is not None:
            ledger.overtime[index] = np.maximum(ledger.load[index] - resource.capacity, 0)
            ledger.pay("overtime", float(resource.overtime_cost @ ledger.overtime[index]))
            available = available + (np.inf if resource.max_overtime is None else resource.max_overtime)
        what = f"{resource.name} has a load of {{amount}} in {{when}}, {{excess}} more than the {{limit}} available"
        ledger.require_at_most(ledger.load[index], available, what, resource.position)
