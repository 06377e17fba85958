"""Checks stocks and loads against the worst deviations that the budget allows."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from lsdsl.plant.model import Plant, deviating_items
from lsdsl.verify.uncertain_ledger import RiskLedger


def check_deviations(plant: Plant, ledger: RiskLedger) -> None:
    if plant.robustness is not None:
        _check_stocks(plant, plant.robustness.budget, ledger)
        _check_loads(plant, plant.robustness.budget, ledger)


def _worst(effects: Iterable[float], budget: float) -> float:
    total = 0.0
    for effect in sorted(effects, reverse=True):
        if budget <= 0:
            break
        total, budget = total + effect * min(1.0, budget), budget - 1
    return total


def _check_stocks(plant: Plant, budget: float, ledger: RiskLedger) -> None:
    for index, deviation in deviating_items(plant).items():
        item = plant.items[index]
        more, less = np.zeros((2, plant.periods))
        for now in range(plant.periods):
            left = (1 - item.decay) ** np.arange(now, -1, -1)
            more[now] = _worst((deviation[: now + 1] * left).tolist(), budget)
            less[now] = _worst((np.minimum(deviation, item.demand)[: now + 1] * left).tolist(), budget)
        stock = ledger.stock[index]
        ledger.lowest_stock[index] = stock - more
        floor = 0 if item.min_stock is None else item.min_stock
        what = f"{item.name} is {{excess}} short in {{when}} if demand is at its highest"
        ledger.require_at_most(floor + more, stock, what, item.position, item.demand)
        if item.max_stock is not None:
            what = f"{item.name} is {{excess}} above max_stock in {{when}} if demand is at its lowest"
            ledger.require_at_most(stock + less, item.max_stock, what, item.position)


def _check_loads(plant: Plant, budget: float, ledger: RiskLedger) -> None:
    for index, resource in enumerate(plant.resources):
        overruns = [
            process.time_deviation * ledger.released[number]
            for number, process in enumerate(plant.processes)
            if process.resource == resource.name and process.time_deviation is not None
        ]
        if not overruns:
            continue
        ledger.highest_load[index] = ledger.load[index] + [_worst(each, budget) for each in np.transpose(overruns)]
        available = resource.capacity
        if resource.overtime_cost is not None:
            available = available + (np.inf if resource.max_overtime is None else resource.max_overtime)
        what = f"{resource.name} has a load of {{amount}} in {{when}} if times overrun, with {{limit}} available"
        ledger.require_at_most(ledger.highest_load[index], available, what, resource.position)
