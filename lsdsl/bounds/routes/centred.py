"""Column generation by an interior-point method, which solves each master only a little past the gap that is left.

Duals from inside the feasible region do not swing as the simplex method's do.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from lsdsl.bounds.routes.first_order import FirstOrder
from lsdsl.bounds.routes.interior import InteriorPoint, Point
from lsdsl.bounds.routes.master import Pool
from lsdsl.bounds.routes.normal_equations import blocks_of
from lsdsl_backends.program import Floats

FEWEST_ROWS, MOST_LINKING, LARGEST_BLOCK = 2000, 4000, 1500
FINEST_GAP = 1e-6
DOUBT, RATIO = 0.5, 1.5  # shares of the gap, and of the mean dual over the typical flow
PROGRESS = 0.2  # the share of the gap that a solve leaves
RESIDUAL = 1e-3
NEARLY_FULL, BUSY = 0.9, 0.01
PATIENCE, LEAST_GAIN = 8, 0.1  # rounds within which the gap must close by this share
DROPPED = 1e-3  # of all units, at most, in a round
ROOM = 1.8  # timed routes kept, for each that is busy at the start and each capacity row


def suits(gathered: FirstOrder) -> bool:
    """Whether the master is too large for the simplex method to be quick, and has no dense factor that is."""
    master = gathered.master
    linking = np.count_nonzero(gathered.live_rows() & master.is_capacity)
    if master.height < FEWEST_ROWS or not 0 < linking <= MOST_LINKING:
        return False
    # The simplex method pays for the full rows and the model's own, and this one for all that are nearly full.
    full = np.count_nonzero(gathered.duals[master.is_capacity])
    if 2 * full < linking and np.count_nonzero(~master.is_capacity) < 5 * linking:
        return False
    local = master.entries(gathered.pool, np.flatnonzero(~master.is_capacity)).T.tocsr()
    return bool(np.bincount(blocks_of(local)).max() <= LARGEST_BLOCK)


class Centred:
    """Goes on from where the first-order method has stopped."""

    def __init__(self, gathered: FirstOrder, must_stop: Callable[[Floats], bool]) -> None:
        self.job, self.master, self.lagrangian = gathered.job, gathered.master, gathered.lagrangian
        self.pool, self.point, self.live = (
            gathered.pool,
            Point(gathered.values, gathered.duals),
            gathered.live_rows(),
        )
        self.gap = self.job.board.gap
        self._must_stop = lambda: must_stop(self.point.values)
        self._flow, self._row_scale, master = gathered.flow, gathered.row_scale, self.master
        self._ratio = (
            RATIO * max(float(np.abs(gathered.duals[~master.is_capacity]).mean()), master.typical_cost) / self._flow
        )
        busy = np.count_nonzero(gathered.values[master.own.width :] > BUSY * self._flow)
        self._most_columns = int(ROOM * (busy + np.count_nonzero(self.live & master.is_capacity))) + len(master.wip)
        self.live &= ~master.is_late
        self._period = np.full(master.height, -1)
        self._period[master.capacity_rows] = master.capacity_cells % self.job.plant.periods

    def rounds(self) -> Iterator[bool]:
        """Says after each whether it is within the gap. Ends if it fails or stalls."""
        master, gaps = self.master, list[float]()
        self._prove()
        while len(gaps) <= PATIENCE or gaps[-1] < (1 - LEAST_GAIN) * gaps[-1 - PATIENCE]:
            if self._must_stop():
                return
            cost = master.cost(self.pool, self.point.values)
            if not gaps and np.isfinite(self.job.board.objective):  # the start may be cheap for breaking rows
                cost = self.job.board.objective
            size = max(abs(cost), 1e-3 * self._ratio * self._flow**2)
            wanted = max(self.gap, FINEST_GAP) * size
            self._renew()
            gaps.append(gap := min(max(abs(cost - self.lagrangian.best), wanted / 2), size))
            if not (self._solve(gap, size, gap) or (not self._must_stop() and self._solve(gap, size, 300 * gap))):
                return
            self._prove()
            broken = self._choose_rows(gap)
            yield not broken and master.cost(self.pool, self.point.values) - self.lagrangian.best <= 0.9 * wanted

    def _choose_rows(self, gap: float) -> bool:
        """Whether one that was left out is broken."""
        master, price = self.master, self._ratio * self._flow
        load = master.activity(self.pool, self.point.values)
        excess = np.abs(load - np.clip(load, master.lower, master.upper)) * ~self.live
        # These rows seldom matter, and the blocks are half as large without them.
        late = bool(self.live[master.is_late].any() or (excess[master.is_late] * price > BUSY * gap).any())
        priced = self.point.duals < -price * self._row_scale
        self.live = np.where(master.is_capacity, (load >= NEARLY_FULL * master.upper) | priced, late | ~master.is_late)
        return bool(excess[self.live].any())

    def _prove(self) -> None:
        self.lagrangian.complete(self.point.duals, self.pool)
        if len(self.master.wip) or any(route.components for route in self.job.plant.routes):  # then that is not exact
            self.lagrangian.quote(self.lagrangian.repaired(self.point.duals))

    def _renew(self) -> None:
        """Adds timed routes, and keeps those that carry most or promise most."""
        master, (values, duals), width = self.master, self.point, self.master.own.width
        known = set(self.pool.keys)
        ending = master.by_finish(duals, known, np.inf)
        pool = Pool.join([self.pool, ending, master.others(duals, known | set(ending.keys))])
        units = np.pad(values[width:], (0, len(pool) - len(self.pool)))
        kept = np.zeros(len(pool), dtype=bool)
        kept[np.argsort((pool.cost - pool.entries @ duals) / self._ratio - units)[: self._most_columns]] = True
        kept[: len(master.wip)] = True
        # While the duals are poor, new timed routes promise much, and must not push out those that do the work.
        least_first = np.argsort(units)
        kept[least_first[np.cumsum(units[least_first]) > DROPPED * units.sum()]] = True
        self.pool, self.point = pool.take(kept), Point(np.append(values[:width], units[kept]), duals)

    def _solve(self, gap: float, size: float, doubt: float) -> bool:
        master, rows = self.master, np.flatnonzero(self.live)
        rows = rows[np.argsort(self._period[rows], kind="stable")]
        method = InteriorPoint(master.program(self.pool, rows), master.is_capacity[rows], self._row_scale[rows])
        start, residual = Point(self.point.values, self.point.duals[rows]), RESIDUAL * self._flow * gap / size
        found = method.solve(start, self._ratio, DOUBT * doubt, PROGRESS * gap, residual, self._must_stop)
        if found is not None:
            duals: Floats = np.zeros(master.height)
            duals[rows] = found.duals
            self.point = Point(found.values, np.where(master.is_capacity, np.minimum(duals, 0), duals))
        return found is not None
