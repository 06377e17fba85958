"""Local search on the sequence, with lots that vary in size over the cycle."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsdsl.cyclic.machines import Machine
from lsdsl.cyclic.timing import Schedule, timed
from lsdsl_backends.program import Indices

PATIENCE = 20  # trials without a better schedule, for each lot and for ten more
HEAT = 0.02  # the mean rise in cost that is accepted, as a share of the distance from the bound
LEAST_GAIN = 1e-6


def effort(lots: int) -> float:
    """About the seconds that it takes to time a sequence, but the same on every run."""
    return 2e-4 + 1e-7 * lots**2 + 3e-10 * lots**3


def walk(machine: Machine, start: Schedule, bound: float, random: np.random.Generator) -> Iterator[Schedule]:
    """Threshold accepting. Gives the best schedule after each trial, and ends at a stall."""
    best, current, trials = start, start, 0
    while (trials := trials + 1) <= PATIENCE * (len(best.sequence) + 10):
        cutoff = current.cost + HEAT * max(best.cost - bound, 0) * random.exponential() / machine.size
        current = timed(machine, _neighbour(machine, current, random), cutoff) or current
        if current.cost < best.cost * (1 - LEAST_GAIN):
            best, trials = current, 0
        yield best


def _neighbour(machine: Machine, schedule: Schedule, random: np.random.Generator) -> Indices:
    sequence, draw = schedule.sequence, random.random()
    lot = int(random.integers(len(sequence)))
    other = int(lot + random.choice((-1, 1)) * random.geometric(min(0.5, 3 / machine.size))) % len(sequence)
    if draw < 0.35:
        return np.insert(np.delete(sequence, lot), other, sequence[lot])
    if draw < 0.6:
        swapped = sequence.copy()
        swapped[[lot, other]] = sequence[[other, lot]]
        return swapped
    item = int(random.integers(machine.size))
    own = np.flatnonzero(sequence == item)
    if draw < 0.67:
        return np.insert(sequence, lot, item)
    if draw < 0.74 and len(own) > 1:
        return np.delete(sequence, random.choice(own))
    # All of one item's lots anew and evenly spaced, with one more, one fewer or as many.
    count = max(1, len(own) + int(random.integers(-1, 2)))
    times = (random.random() + np.arange(count)) * schedule.length / count
    places = np.searchsorted(np.delete(schedule.run_starts(machine), own), times)
    return np.insert(np.delete(sequence, own), places, item)
