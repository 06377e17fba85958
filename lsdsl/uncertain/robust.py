"""Budgeted robustness (Bertsimas and Sim): each limit holds when any `budget` deviations are at their worst."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.formulate.formulation import Formulation
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant, deviating_items
from lsdsl_backends.program import Floats


def with_protected_stocks(plant: Plant) -> Plant:
    """Stock absorbs the deviations of demand, so they only narrow its bounds."""
    items = list(plant.items)
    for index, deviation in deviating_items(plant).items():
        assert plant.robustness is not None
        item, budget = items[index], plant.robustness.budget
        least = _protection(item, deviation, budget) + (0 if item.min_stock is None else item.min_stock)
        most = item.max_stock
        if most is not None:
            most = most - _protection(item, np.minimum(deviation, item.demand), budget)
        items[index] = replace(item, min_stock=least, max_stock=most, risk=None)
    return replace(plant, items=tuple(items), robustness=plant.robustness if has_overruns(plant) else None)


def has_overruns(plant: Plant) -> bool:
    return plant.robustness is not None and any(process.time_deviation is not None for process in plant.processes)


def _protection(item: Item, deviation: Floats, budget: float) -> Floats:
    periods = np.arange(len(deviation))
    age = periods[:, None] - periods
    effect = np.where(age >= 0, deviation * (1 - item.decay) ** np.maximum(age, 0), 0)
    return np.sort(effect, axis=1)[:, ::-1] @ np.clip(budget - periods, 0, 1)


def add_protected_capacity(model: Formulation) -> None:
    """The worst overrun is the value of a small LP, whose dual stands here."""
    facts, builder, robustness = model.facts, model.builder, model.plant.robustness
    if robustness is None:
        return
    deviation, count = facts.processes.series("time_deviation"), len(model.plant.resources)
    limited = np.vstack([np.isfinite(facts.available), np.zeros(facts.periods, dtype=bool)])
    strays = (deviation > 0) & limited[facts.process_resource]
    exposed = np.zeros(limited.shape, dtype=bool)
    np.logical_or.at(exposed, facts.process_resource, strays)
    by_process, by_resource = ((axis, facts.period_axis) for axis in (facts.process_axis, facts.resource_axis))
    common = builder.variables("common_overrun", by_resource, "Time kept per unit of budget.", where=exposed[:-1])
    own = builder.variables("own_overrun", by_process, "A lot's overrun beyond the common one.", where=strays)
    covered = own + common[np.maximum(facts.process_resource, 0)] >= deviation * model.released
    builder.require("overrun_covered", by_process, "Each lot's overrun is covered.", covered, where=strays)
    worst = model.load + robustness.budget * common + own.group(facts.process_resource, count)
    fits = worst <= np.where(exposed[:-1], facts.available, 0)
    builder.require("robust_capacity", by_resource, "Load fits when times overrun.", fits, where=exposed[:-1])
