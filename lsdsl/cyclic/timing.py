"""The best lot sizes and idle times for a given sequence, where each lot starts as its item runs out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from lsdsl.cyclic.machines import Machine
from lsdsl.plan.cycles import Cycle, CyclicLot
from lsdsl.plant.series import Series
from lsdsl_backends.program import Indices

MOST_LOTS = 500  # the matrices are dense
STIFFNESS = 1e5  # the weight of a limit among the least squares
TOLERANCE = 1e-7
MOST_ROUNDS = 30


class Schedule(NamedTuple):
    """Arrays are by lot."""

    cost: float
    length: float
    sequence: Indices
    covers: Series
    gaps: Series  # from the end of its run to the start of the next: idle time, then a setup

    def run_starts(self, machine: Machine) -> Series:
        steps = machine.load[self.sequence] * self.covers + self.gaps
        return np.cumsum(steps) - steps

    def cycle(self, machine: Machine) -> Cycle:
        sequence = self.sequence
        starts = self.run_starts(machine) - machine.setup_time[np.roll(sequence, 1), sequence]
        starts = np.minimum(np.maximum.accumulate(starts - starts[0]), self.length)
        lots = zip(sequence.tolist(), starts.tolist(), (machine.rate[sequence] * self.covers).tolist(), strict=True)
        listed = tuple(CyclicLot(machine.processes[item].item, start, quantity) for item, start, quantity in lots)
        return Cycle(machine.resource.name if machine.resource else None, self.length, listed)


def setups_after(machine: Machine, sequence: Indices) -> tuple[Series, float]:
    """The time of the setup that follows each lot, and the cost of them all."""
    following = np.concatenate([sequence[1:], sequence[:1]])
    return machine.setup_time[sequence, following], float(machine.setup_cost[sequence, following].sum())


def with_equal_lots(machine: Machine, counts: Indices, setup_cost: float, shortest: float) -> tuple[float, float]:
    """The cost and length of the best cycle from the `shortest` up, if each item's lots were evenly spaced."""
    shortest = max(shortest, float((machine.shortest * counts).max()))
    longest = min(machine.longest_cycle, float((machine.longest * counts).min()))
    holding = float((machine.holding / counts).sum())
    length = min(max((setup_cost / holding) ** 0.5 if holding else np.inf, shortest), longest)
    if not (0 < length < np.inf and shortest <= longest * (1 + TOLERANCE)):
        return np.inf, np.inf
    return setup_cost / length + holding * length, length


def timed(machine: Machine, sequence: Indices, cutoff: float = np.inf) -> Schedule | None:
    """None if the sequence has no timing that costs less than the cutoff.

    The covers are linear in the idle times, and the cost is a quadratic over the length. Dinkelbach's method turns
    that ratio into a few non-negative least squares.
    """
    setups, setup_cost = setups_after(machine, sequence)
    shortest = machine.shortest_cycle(float(setups.sum()))
    least, _ = with_equal_lots(machine, np.bincount(sequence), setup_cost, shortest)
    if least >= cutoff or len(sequence) > MOST_LOTS or machine.spare < 1e-6:
        return None
    holding = machine.holding[sequence]
    problem = _IdleTimes(machine, sequence, setups, shortest)
    best, rate = None, cutoff if np.isfinite(cutoff) else least
    for _ in range(MOST_ROUNDS):
        # Each item's covers add up to the length, so `holding @ covers**2 - rate * length` is a sum of squares.
        aim = rate / 2 / machine.holding.sum() if holding.any() else float(machine.longest.min()) * len(sequence)
        if (gaps := problem.gaps(aim)) is None:
            break
        covers, length = problem.covering @ gaps, float(gaps.sum()) / machine.spare
        if covers.min() <= TOLERANCE * length or (rate := (setup_cost + holding @ covers**2) / length) >= cutoff:
            break
        best, cutoff = Schedule(float(rate), length, sequence, covers, gaps), rate * (1 - 1e-9)
    return best


class _IdleTimes:
    def __init__(self, machine: Machine, sequence: Indices, setups: Series, shortest: float) -> None:
        count = len(sequence)
        ahead = (np.arange(count) - np.arange(count)[:, None]) % count
        again = np.where((sequence == sequence[:, None]) & (ahead > 0), ahead, count).min(axis=1)
        spanned = (ahead < again[:, None]) * 1.0  # by lot: the runs and gaps until its item's next run
        self.covering = np.linalg.solve(np.eye(count) - spanned * machine.load[sequence], spanned)
        self.setups, holding = setups, machine.holding[sequence]
        self.weights = np.sqrt(holding / holding.max()) if holding.any() else np.ones(count)
        # Of the covers and then the length, from the gaps.
        self.measures = np.vstack([self.covering, np.full(count, 1 / machine.spare)])
        self.least = np.append(machine.shortest[sequence], shortest)
        self.most = np.append(machine.longest[sequence], machine.longest_cycle)
        self.binding = np.zeros((2, count + 1), dtype=bool)

    def gaps(self, aim: float) -> Series | None:
        """Those that bring all covers nearest to the aim. A limit joins the least squares once it is broken."""
        count = len(self.setups)
        while True:
            low, high = self.binding
            rows = np.vstack([self.covering, self.measures[low], self.measures[high]])
            targets = np.concatenate([np.full(count, aim), self.least[low], self.most[high]]) - rows @ self.setups
            weights = np.append(self.weights, np.full(len(rows) - count, STIFFNESS))
            surplus = np.zeros((len(rows), len(rows) - count))
            np.fill_diagonal(surplus[count:], np.repeat([-1.0, 1.0], [low.sum(), high.sum()]))
            try:
                idle = nnls(np.hstack([rows, surplus]) * weights[:, None], targets * weights, maxiter=20 * len(rows))[0]
            except RuntimeError:
                return None
            gaps = self.setups + idle[:count]
            found = self.measures @ gaps
            broken = np.array([found < self.least * (1 - TOLERANCE), found > self.most * (1 + TOLERANCE)])
            if not broken.any():
                return gaps
            if not (broken & ~self.binding).any():
                return None
            self.binding |= broken
