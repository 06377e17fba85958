"""One run of the dynamic program over a grid."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Generator

import numpy as np

from lsdsl.bounds.campaigns import records
from lsdsl.bounds.campaigns.kernels.fronts import add_root
from lsdsl.bounds.campaigns.kernels.sweeping import sweep_level
from lsdsl.bounds.campaigns.layout import Step
from lsdsl.bounds.campaigns.machine import Campaigns
from lsdsl.bounds.campaigns.records import EPSILON, LABEL, NODE, Grid, Labels

FIRST_NODES, MOST_NODES, GROWTH = 2**17, 2**23, 8
MOST_LABELS = 8_000_000  # 320 MB, if all are used
SECONDS_A_MOVE, STEP_SECONDS = 3e-8, 0.05


def empty_table(nodes: int, labels: int, levels: int, products: int) -> Labels:
    counts = np.zeros(records.FULL + 1, dtype=np.intp)
    counts[records.FREE_LABEL] = -1
    empty = np.full(nodes * NODE.itemsize, -1, dtype=np.int8).view(NODE)
    return Labels(empty, np.empty(labels, LABEL), np.full(levels, -1), counts, np.zeros(products, dtype=np.intp))


class Sweep:
    """Finds the cheapest path below a cutoff. `coarse` has been run both ways, on the grid that this one refines."""

    def __init__(self, campaigns: Campaigns, grid: Grid, cutoff: float, coarse: Sweep | None) -> None:
        self.campaigns, self.grid, self.count = campaigns, grid, len(campaigns.products)
        # No dearer path is sure to be seen.
        self.limit: float = cutoff if coarse is None else min(cutoff, coarse.limit)
        self.cutoff = min(self.limit - campaigns.fixed_cost, sys.float_info.max)
        self.table = empty_table(1, 0, 0, 0)
        self._coarse = (grid, self.table) if coarse is None else (coarse.grid, coarse.table)
        self._levels = len(grid.buckets) - self.count + 1
        self.best = -1  # the label
        self.cost, self.work = math.inf, 0.0

    def forward(self) -> Generator[float, None, bool]:
        """Yields its work in nominal seconds. False if it ran out of room."""
        nodes = max(FIRST_NODES, len(self._coarse[1].nodes))
        while nodes <= MOST_NODES:
            self.table = empty_table(nodes, MOST_LABELS, self._levels, self.count)
            self._add_roots()
            yield from self._sweep(range(self._levels - 1, 0, -1), back=False)
            if not self.table.counts[records.FULL]:
                self._find_best()
                return True
            if self.table.counts[records.LABELS_USED] == MOST_LABELS:
                break
            nodes *= GROWTH
        return False

    def backward(self) -> Generator[float, None, None]:
        yield from self._sweep(range(self._levels), back=True)

    def steps(self) -> list[Step]:
        """The campaigns of the best path, in the order of time."""
        found, label, grid = [], self.table.labels[self.best], self.grid
        while label["later"] >= 0:
            later = self.table.labels[label["later"]]
            (digits, product), (after, following) = (
                divmod(int(self.table.nodes["key"][each["node"]]), self.count + 1) for each in (label, later)
            )
            own = grid.buckets["low"][grid.first[product] : grid.first[product + 1]]
            low, high = (float(own[each // grid.radix[product] % len(own)]) for each in (digits, after))
            if following == self.count and (total := self.campaigns.products["open_total"][product]) >= 0:
                high = min(high, total)
            found.append(Step(product, low, high, float(label["time"]), int(label["period"])))
            label = later
        return found

    def _add_roots(self) -> None:
        """One for each way to end with enough of everything."""
        grid, ends = self.grid, self.campaigns.machine.ends
        lows = np.split(grid.buckets["low"], grid.first[1:-1])
        totals = self.campaigns.required[:, -1]
        enough = (np.flatnonzero(low >= total - EPSILON).tolist() for low, total in zip(lows, totals, strict=True))
        for digits in itertools.product(*enough):
            key = int(grid.radix @ digits) * (self.count + 1) + self.count
            add_root(self.table, key, sum(digits), float(ends[-1]), len(ends) - 1)
            if self.table.counts[records.FULL]:
                return

    def _sweep(self, levels: range, back: bool) -> Generator[float, None, None]:
        counts = self.table.counts
        for level in levels:
            if counts[records.FULL]:
                break
            if self.table.levels[level] >= 0:
                sweep_level(self.campaigns.machine, self.grid, self.table, *self._coarse, level, self.cutoff, back)
            if (work := float(counts[records.WORK]) * SECONDS_A_MOVE) >= STEP_SECONDS:
                counts[records.WORK], self.work = 0, self.work + work
                yield work
        work, counts[records.WORK] = float(counts[records.WORK]) * SECONDS_A_MOVE, 0
        self.work += work
        yield work

    def _find_best(self) -> None:
        node = self.table.levels[0]
        while node >= 0:
            label = int(self.table.nodes["head"][node])
            if (cost := float(self.table.labels["cost"][label]) + self.campaigns.fixed_cost) < self.cost:
                self.best, self.cost = label, cost
            node = self.table.nodes["link"][node]
