"""Finds sets of sites that too few vehicles enter: for a visit among them (subtours), or for their load (capacity).

The sets are grown greedily from every site at once. That finds every circle and overfull tour of a whole solution.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation, Visits
from lsdsl_backends.program import Flags, Floats, Indices, Rows

LEAST_VIOLATION = 1e-5  # in vehicles
MOST_SETS, MOST_SEEDS = 12, 120  # of each kind, in each period
FORGETTING = 0.3
ALIKE = 0.8  # of two sets that share this much, the less violated waits


class TourSeparator:
    def __init__(self, model: Formulation) -> None:
        self._fleets = [_Sets(visits) for visits in model.fleets]

    def violated(self, values: Floats) -> Rows:
        return Rows.stack([each.violated(values) for each in self._fleets], len(values))


class _Sets:
    def __init__(self, visits: Visits) -> None:
        self.roads, self.sites = visits.roads, len(visits.roads.sites)
        filled = visits.load / np.where(visits.size > 0, visits.size, 1)
        # Rows by road, then by site with the depot's tours as its visits, then the vehicles that each site fills.
        self.parts = Linear.concatenate([visits.driven, visits.visited + visits.vehicles * ~visits.away, filled])
        self._calls, self._mean = 0, np.zeros(self.parts.shape)

    def violated(self, values: Floats) -> Rows:
        roads, parts, self._calls = self.roads, self.parts.value(values), self._calls + 1
        self._mean += max(FORGETTING, 1 / self._calls) * (parts - self._mean)
        cuts, ends = [], [len(roads.tail), len(roads.tail) + self.sites]
        for now in range(roads.periods):
            found = [*self._sets(*np.split(parts[:, now], ends))]
            # Solutions dodge each cut by a little. One that their mean breaks is harder to dodge.
            found += self._sets(*np.split(self._mean[:, now], ends)) if found and self._calls > 1 else []
            for members, site in {(members.tobytes(), site): (members, site) for members, site in found}.values():
                places, weights = self._terms(members, site)
                cuts.append((places * roads.periods + now, weights))
        if not cuts:
            return Rows.stack([], len(values))
        places, weights = map(np.concatenate, zip(*cuts, strict=True))
        starts = np.cumsum([0, *(len(each) for each, _ in cuts)])
        matrix = sparse.csr_array((weights, places, starts), shape=(len(cuts), parts.size))
        broken = np.flatnonzero(matrix @ parts.ravel() < -LEAST_VIOLATION)
        return (self.parts.combine(matrix[broken], broken.shape) >= 0).rows()

    def _sets(self, driven: Floats, visited: Floats, filled: Floats) -> Iterator[tuple[Flags, int]]:
        """Each with the site whose visit it misses, or 0 where it is the load."""
        tail, head, everyone = self.roads.tail, self.roads.head, np.arange(self.sites)
        for road in np.flatnonzero((tail > 0) & (driven > np.minimum(visited[tail], visited[head]) + LEAST_VIOLATION)):
            pair = np.array([tail[road], head[road]])
            yield np.isin(everyone, pair), int(pair[visited[pair].argmax()])
        active = np.flatnonzero((visited > 1e-7) & (everyone > 0))
        between = np.zeros((self.sites, self.sites))
        between[tail, head] = between[head, tail] = driven
        stride = 1 + len(active) // MOST_SEEDS
        seeds = np.arange(self._calls % stride, len(active), stride)
        for by_load in (False, True) if len(active) > 1 else ():
            for grown in _grown(between[np.ix_(active, active)], visited[active], filled[active], seeds, by_load):
                sites = active[grown]
                if by_load or len(sites) > 2:
                    yield np.isin(everyone, sites), 0 if by_load else int(sites[visited[sites].argmax()])

    def _terms(self, members: Flags, site: int) -> tuple[Indices, Floats]:
        """The vehicles that enter are the visits less the roads driven within, on whichever side is smaller."""
        side, first = members if 2 * members.sum() <= self.sites else ~members, len(self.roads.tail)
        within, visits = np.flatnonzero(side[self.roads.tail] & side[self.roads.head]), first + np.flatnonzero(side)
        needed = np.array([first + site]) if site else first + self.sites + np.flatnonzero(members)
        weights = np.repeat([-1.0, 1.0, -1.0], [len(within), len(visits), len(needed)])
        return np.concatenate([within, visits, needed]), weights


def _grown(between: Floats, visited: Floats, filled: Floats, seeds: Indices, by_load: bool) -> Iterator[Flags]:
    """The most violated set on the way from each seed, without those that are much alike."""
    count, rows = len(visited), np.arange(len(seeds))
    gain = np.tile(filled * by_load - visited, (len(seeds), 1))
    joined, violations = np.zeros((2, len(seeds), count))
    total, most, site = np.zeros(len(seeds)), np.zeros(len(seeds)), seeds
    for step in range(count):
        total, most = total + gain[rows, site], np.maximum(most, visited[site])
        joined[rows, site], violations[:, step] = step, total if by_load else total + most
        gain += between[site]
        gain[rows, site] = -np.inf
        site = gain.argmax(axis=1)
    # Of sets that are as violated, the smaller makes the shorter row.
    last = (violations / np.sqrt(np.arange(count) + 10)).argmax(axis=1)
    sets, violation, kept = joined <= last[:, None], violations[rows, last], list[Flags]()
    for seed in np.argsort(-violation, kind="stable"):
        if violation[seed] <= LEAST_VIOLATION or len(kept) == MOST_SETS:
            return
        if all((sets[seed] & other).sum() < ALIKE * (sets[seed] | other).sum() for other in kept):
            kept.append(sets[seed])
            yield sets[seed]
