"""Draws of what is uncertain, by run and period."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from lsdsl.plant.items import Item
from lsdsl.plant.processes import Process
from lsdsl.plant.series import Series


def demands(item: Item, random: Generator, runs: int) -> Series:
    """Normal demand may be negative, as a return. A deviation is uniform, and no budget limits the draws."""
    shape, risk = (runs, len(item.demand)), item.risk
    if risk is not None and risk.sd is not None:
        return item.demand + risk.sd * random.standard_normal(shape)
    if risk is not None and risk.deviation is not None:
        return np.maximum(item.demand + risk.deviation * random.uniform(-1, 1, shape), 0)
    return np.broadcast_to(item.demand, shape)


def yields(process: Process, random: Generator, runs: int) -> Series:
    return process.yield_ + process.yield_sd * random.standard_normal((runs, len(process.unit_cost)))


def setup_times(process: Process, random: Generator, runs: int) -> Series:
    mean, sd = process.uses[0].setup_time, process.setup_time_sd
    times = np.tile(mean, (runs, 1))
    if sd is not None:
        mean, varies = mean[sd > 0], sd > 0
        times[:, varies] = random.gamma((mean / sd[varies]) ** 2, sd[varies] ** 2 / mean, (runs, len(mean)))
    return times


def unit_times(process: Process, random: Generator, runs: int) -> Series:
    time, deviation = process.uses[0].time, process.time_deviation
    if deviation is None:
        return np.tile(time, (runs, 1))
    return np.maximum(time + deviation * random.uniform(-1, 1, (runs, len(time))), 0)


def has_random_load(process: Process) -> bool:
    return process.setup_time_sd is not None or process.time_deviation is not None
