"""Schedules in which each item is made every 1, 2, 4, … basic periods. All ones is the common cycle."""

from __future__ import annotations

from itertools import chain, product

import numpy as np

from lsdsl.cyclic.machines import ROUNDING, Machine
from lsdsl.cyclic.timing import Schedule, setups_after, with_equal_lots
from lsdsl.cyclic.tours import Tour
from lsdsl.plant.series import Series
from lsdsl_backends.program import Indices

MOST_DOUBLINGS, ROUNDINGS = 6, 16


def roundings(machine: Machine, covers: Series) -> list[tuple[float, float, Indices]]:
    """Multiples near the ideal covers, the most promising first: each after its least cost and basic period."""
    logs = np.log2(covers)
    logs = np.clip(logs - np.median(logs), -MOST_DOUBLINGS - 1, MOST_DOUBLINGS + 1)
    found, setup_costs = {}, machine.setup_cost.min(axis=0)
    for shift in np.arange(ROUNDINGS) / ROUNDINGS:
        powers = np.floor(logs + shift).astype(np.intp)
        for lowest, width in product(range(powers.min(), powers.max() + 1), range(1, MOST_DOUBLINGS + 1)):
            clipped = np.clip(powers, lowest, lowest + width)
            multiples = 2 ** (clipped - clipped.min())
            if multiples.max() > 1 and (key := multiples.tobytes()) not in found:
                counts = multiples.max() // multiples
                shortest = machine.shortest_cycle(float(machine.least_setup_time @ counts))
                cost, length = with_equal_lots(machine, counts, float(setup_costs @ counts), shortest)
                found[key] = cost, length / multiples.max(), multiples
    return sorted((each for each in found.values() if np.isfinite(each[0])), key=lambda each: each[0])


def packed(machine: Machine, tour: Tour, multiples: Indices, basic: float) -> list[list[int]]:
    """The items of each basic period: loaded evenly or by best fit, whichever has the lower peak."""
    work = machine.least_setup_time + machine.load * multiples * basic
    loads, offsets = min((_loaded(work, multiples, room) for room in (0, basic)), key=lambda found: found[0].max())
    # With the frequent items first, each has the same place in all its periods.
    order = np.lexsort((tour.rank, multiples))
    return [order[period % multiples[order] == offsets[order]].tolist() for period in range(len(loads))]


def _loaded(work: Series, multiples: Indices, room: float) -> tuple[Series, Indices]:
    """The load of each period, and the first period of each item: the fullest that has room, else the emptiest."""
    loads, offsets = np.zeros(multiples.max()), np.zeros(len(work), dtype=np.intp)
    for item in np.lexsort((-work, multiples)).tolist():
        peaks = loads.reshape(-1, multiples[item]).max(axis=0) + work[item]
        offsets[item] = np.where(peaks <= room, -peaks, peaks).argmin()
        loads[offsets[item] :: multiples[item]] += work[item]
    return loads, offsets


def sequence_of(periods: list[list[int]]) -> Indices:
    return np.fromiter(chain.from_iterable(periods), dtype=np.intp)


def evenly_spaced(machine: Machine, periods: list[list[int]]) -> Schedule | None:
    """The schedule with equal lots, if every basic period can hold its own."""
    sequence, ends = sequence_of(periods), np.cumsum([len(period) for period in periods])
    counts, firsts = np.bincount(sequence), np.append(0, ends[:-1])
    gaps, setup_cost = setups_after(machine, sequence)
    # By period: its setups, and the share of the cycle that its runs leave.
    setups = np.add.reduceat(gaps, firsts)
    free = 1 / len(periods) - np.add.reduceat((machine.load / counts)[sequence], firsts)
    if (free < np.where(setups > 0, ROUNDING, -ROUNDING)).any():
        return None
    shortest = max(float((setups / np.maximum(free, ROUNDING)).max()), machine.shortest_cycle(float(gaps.sum())))
    cost, length = with_equal_lots(machine, counts, setup_cost, shortest)
    if not np.isfinite(cost):
        return None
    gaps[ends - 1] += np.maximum(free * length - setups, 0)
    return Schedule(cost, length, sequence, length / counts[sequence], gaps)
