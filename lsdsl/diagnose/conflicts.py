"""Finds which of a model's demands cannot hold together, and how far one has to give."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from lsdsl.diagnose.demands import FIXED, UP, Demand, waived
from lsdsl.diagnose.editing import edited
from lsdsl.diagnose.trials import Change, Trials
from lsdsl.diagnose.words import amount
from lsdsl.plant.model import Plant

GROWTH, MOST_GROWTHS = 8, 5


def conflict(plant: Plant, demands: Sequence[Demand], trials: Trials) -> list[Demand]:
    """Demands that leave no plan even when all the others are waived."""

    def impossible(kept: set[Demand]) -> bool:
        return trials.has_plan(waived(plant, (demand for demand in demands if demand not in kept))) is False

    return _fewest(demands, impossible, trials)


def to_waive(plant: Plant, demands: Sequence[Demand], trials: Trials) -> list[Demand]:
    """Demands without which there is a plan, and none of which can stay."""

    def enough(chosen: set[Demand]) -> bool:
        return bool(trials.has_plan(waived(plant, (demand for demand in demands if demand in chosen))))

    return _fewest(demands, enough, trials) if enough(set(demands)) else []


def _fewest(demands: Sequence[Demand], holds: Callable[[set[Demand]], bool], trials: Trials) -> list[Demand]:
    """Of a set for which a claim holds, drops halves, then quarters and so on, for as long as it still holds."""
    kept, pending = set(demands), [demands]
    while pending and not trials.clock.expired():
        part = pending.pop()
        if holds(kept - set(part)):
            kept -= set(part)
        elif len(part) > 1:
            pending += [part[: len(part) // 2], part[len(part) // 2 :]]
    return [demand for demand in demands if demand in kept]


def eased(plant: Plant, demand: Demand, trials: Trials) -> list[Change]:
    """The least change to one demand that has given a verified plan, or none."""
    if not trials.has_plan(waived(plant, [demand])):
        return []
    step = _least_step(plant, demand, trials)
    edit = (demand.path, demand.waive) if step is None else demand.eased(step)
    clause = _clause(demand, step, bool(plant.scenarios))
    return [Change(clause, clause, demand.position, edit, not trials.clock.expired())]


def _least_step(plant: Plant, demand: Demand, trials: Trials) -> float | None:
    """To three digits of the property's value, or in whole numbers where it counts something."""
    if demand.direction == FIXED:
        return None
    size = float(np.max(demand.value)) or 1.0
    counts = isinstance(demand.value, int) or demand.field == "max_vehicles"
    unit = 1.0 if counts else 10.0 ** (math.floor(math.log10(size)) - 2)

    def enough(units: int) -> bool:
        return bool(trials.has_plan(edited(plant, [demand.eased(units * unit)])))

    low, high = 0, math.ceil(size / unit)
    for _ in range(MOST_GROWTHS):
        if enough(high):
            return first_true(low, high, enough) * unit
        low, high = high, high * GROWTH
    return None


def first_true(low: int, high: int, holds: Callable[[int], bool]) -> int:
    """By bisection, for a claim that fails at `low` and holds at `high`. It holds at the result."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _clause(demand: Demand, step: float | None, in_scenarios: bool) -> str:
    if step is None:
        return demand.remedy or f"{demand.name} must go"
    verb = "rise" if demand.direction == UP else "fall"
    if in_scenarios or np.ptp(demand.value):
        where = " in every scenario" if in_scenarios else ""
        return f"{demand.name} must {verb} by {amount(step)}{' a period' * bool(np.ndim(demand.value))}{where}"
    value = float(np.max(demand.value))
    moved = max(0.0, round(value + demand.direction * step, 12))
    return f"{demand.name} must {verb} from {amount(value)} to {amount(moved)}"
