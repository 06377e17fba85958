"""Patterns as counts by piece: how to find good ones, and how to fit them to a plan's lots."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from lsdsl.plan.cutting import Pattern
from lsdsl.plant.cutting import Cut
from lsdsl.plant.model import Plant
from lsdsl_backends.program import Floats, Indices

Counts = tuple[int, ...]
FINEST = 10**12  # steps in the length, where the pieces have no common measure
KNAPSACK_STEPS = 20_000


class Packing:
    """One `cut` in whole steps of length. Its pieces are those that fit, the longest first."""

    def __init__(self, plant: Plant, cut: Cut) -> None:
        whole, processes = plant.processes[cut.process], plant.processes
        shares = {index: processes[index].length / whole.length for index in cut.pieces}
        fitting = sorted((index for index in shares if shares[index] <= 1 + 1e-12), key=lambda index: -shares[index])
        self.process, self.pieces = cut.process, np.array(fitting, dtype=np.intp)
        self.names = [processes[index].item for index in fitting]
        self.length, self.sizes = _in_steps([shares[index] for index in fitting])

    def first_fit(self, wanted: Floats) -> Counter[Counts]:
        """First fit decreasing, in the order in which the units are filled."""
        left, found = [round(each) for each in wanted.tolist()], Counter[Counts]()
        while any(each > 0 for each in left):
            room, counts = self.length, []
            for size, most in zip(self.sizes.tolist(), left, strict=True):
                counts.append(max(min(most, room // size), 0))
                room -= counts[-1] * size
            times = min(most // count for most, count in zip(left, counts, strict=True) if count)
            found[tuple(counts)] += times
            left = [most - times * count for most, count in zip(left, counts, strict=True)]
        return found

    def dearest(self, values: Floats) -> tuple[Counts, float]:
        """A pattern of high value, and a value that none exceeds. They agree unless the steps are very fine."""
        if self.length <= KNAPSACK_STEPS:
            return _knapsack(self.sizes, self.length, values)
        down, rest = np.divmod(self.sizes * KNAPSACK_STEPS, self.length)
        by_length = float((values / self.sizes).max()) * self.length
        most = min(_knapsack(down, KNAPSACK_STEPS, values)[1], by_length) if down.all() else by_length
        return _knapsack(down + (rest > 0), KNAPSACK_STEPS, values)[0], most

    def listed(self, patterns: Counter[Counts], wanted: Floats, units: float) -> tuple[Pattern, ...]:
        """From patterns with at least the pieces wanted on at most so many units: exactly both, and no unit uncut."""
        patterns = +patterns
        for piece, amount in enumerate(wanted.tolist()):
            _remove(patterns, piece, sum(counts[piece] * n for counts, n in patterns.items()) - round(amount))
        patterns.pop((0,) * len(wanted), None)
        while (missing := round(units) - patterns.total()) > 0:
            if (counts := next((each for each, n in patterns.items() if n and sum(each) > 1), None)) is None:
                break
            piece, moved = int(np.flatnonzero(counts)[-1]), min(missing, patterns[counts])
            patterns[counts] -= moved
            patterns[_with(counts, piece, counts[piece] - 1)] += moved
            patterns[_with((0,) * len(counts), piece, 1)] += moved
        return tuple(
            Pattern(times, {name: count for name, count in zip(self.names, counts, strict=True) if count})
            for counts, times in (+patterns).most_common()
        )

    def counts(self, pattern: Pattern) -> Counts | None:
        """None for a pattern of an earlier plan that no longer fits."""
        counts = tuple(pattern.pieces.get(name, 0) for name in self.names)
        length = sum(count * size for count, size in zip(counts, self.sizes.tolist(), strict=True))
        return counts if min(counts, default=0) >= 0 and length <= self.length else None


def _in_steps(shares: list[float]) -> tuple[int, Indices]:
    ratios = [Fraction(share).limit_denominator(10**7) for share in shares]
    length = math.lcm(*(ratio.denominator for ratio in ratios))
    if length <= FINEST and all(math.isclose(a, b, rel_tol=1e-12) for a, b in zip(ratios, shares, strict=True)):
        return length, np.array([int(ratio * length) for ratio in ratios], dtype=np.intp)
    return FINEST, np.array([int(min(share, 1) * FINEST) for share in shares], dtype=np.intp)


def _knapsack(sizes: Indices, length: int, values: Floats) -> tuple[Counts, float]:
    """Unbounded, by dynamic programming over 1, 2, 4, … copies of each piece."""
    best, steps = np.zeros(length + 1), []
    for piece in np.flatnonzero(values > 0).tolist():
        copies = 1
        while (size := copies * int(sizes[piece])) <= length:
            more = best[: length + 1 - size] + copies * values[piece]
            steps.append((piece, copies, size, more > best[size:]))
            np.maximum(best[size:], more, out=best[size:])
            copies *= 2
    counts, room = [0] * len(sizes), length
    for piece, copies, size, taken in reversed(steps):
        if room >= size and taken[room - size]:
            counts[piece], room = counts[piece] + copies, room - size
    return tuple(counts), float(best[-1])


def _remove(patterns: Counter[Counts], piece: int, surplus: int) -> None:
    """The rarest patterns give way first, which keeps the others whole."""
    for counts, times in (+patterns).most_common()[::-1]:
        if surplus > 0 and counts[piece]:
            emptied, rest = divmod(taken := min(surplus, times * counts[piece]), counts[piece])
            patterns[counts] -= emptied + bool(rest)
            patterns[_with(counts, piece, 0)] += emptied
            patterns[_with(counts, piece, counts[piece] - rest)] += bool(rest)
            surplus -= taken


def _with(counts: Counts, piece: int, count: int) -> Counts:
    return (*counts[:piece], count, *counts[piece + 1 :])
