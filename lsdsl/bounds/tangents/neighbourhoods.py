"""Looks for plans by solving the program with most of its integers fixed."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from lsdsl.bounds.proving import PROOF_OPTIONS
from lsdsl.scheduler.routines import Preemptible, Search, Steps
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.solving.places import Places
from lsdsl.solving.refining import Refiner
from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.program import Flags, Floats

FREE_INTEGERS = 40
ROUGH = 0.03  # a plan this far above the bound is no place to start from
NODES = 100
TIME_SHARE = 0.7
STEP_SHARE = 0.15
STEP_SECONDS = 0.5  # nominal
PATIENCE = 5  # searches in a row that find nothing better


def search_and_prove(refiner: Refiner) -> None:
    if refiner.relaxed is None or refiner.relaxed.values is None or len(refiner.integers) <= 2 * FREE_INTEGERS:
        refiner.close_gap()
        return
    scheduler, relaxed = Scheduler(refiner.board, refiner.job.settings.cores), refiner.relaxed.values[refiner.integers]
    searches = [NeighbourhoodSearch(refiner, scheduler, relaxed, number) for number in range(scheduler.cores)]
    scheduler.run([Proof(refiner, scheduler, searches), *searches])


class NeighbourhoodSearch(Search):
    """`relaxed` holds the integers of the relaxation's solution."""

    def __init__(self, refiner: Refiner, scheduler: Scheduler, relaxed: Floats, number: int) -> None:
        super().__init__("neighbourhoods", scheduler)
        self.refiner, self.relaxed, self.number = refiner, relaxed, number
        self.random = np.random.default_rng([refiner.job.settings.seed, number])
        self.places = Places.of(refiner.core).take(refiner.integers)
        self.failures, self.rounding = 0, number == 0

    def stalled(self) -> bool:
        return self.finished or (not self.rounding and (self.refiner.best is None or self.failures >= PATIENCE))

    def steps(self) -> Steps:
        refiner, nearest = self.refiner, np.round(self.relaxed)
        if self.rounding and (refiner.best is None or refiner.value > (1 + ROUGH) * self.board.bound):
            self._search(nearest, np.abs(self.relaxed - nearest) > 1e-4)
        self.rounding = False
        yield lambda: refiner.best is not None
        while (best := refiner.best) is not None and not refiner.finished():
            before = refiner.value
            self._search(best, self._neighbourhood(best))
            self.failures = 0 if refiner.value < before - 1e-5 * abs(before) else self.failures + 1
            self.gained(before - refiner.value)
            yield STEP_SECONDS

    def _neighbourhood(self, best: Floats) -> Flags:
        items, periods, random = self.places.item, self.places.period, self.random
        # Items that stray from the relaxation have the most to gain.
        straying = np.bincount(items + 1, np.abs(self.relaxed - best)) + 0.5
        by_item = (random.exponential(size=len(straying)) / straying)[items + 1]
        by_period = np.abs(periods - random.uniform(0, periods.max() + 1))
        distance = by_period if random.random() < 0.3 or np.ptp(items) == 0 else by_item
        return distance <= np.sort(distance)[FREE_INTEGERS - 1]

    def _search(self, integers: Floats, free: Flags) -> None:
        refiner = self.refiner
        program = refiner.promising(refiner.value).with_fixed(refiner.integers[~free], integers[~free])
        deadline = refiner.job.clock.share(STEP_SHARE)
        with suppress(SolverFailure):
            refiner.search(program, node_limit=NODES, gap=1e-4, deadline=deadline, threads=1, native=PROOF_OPTIONS)


class Proof(Preemptible):
    """Waits for the searches to stall, since a good plan rules out cycles before the solver sees them."""

    decisive = True

    def __init__(self, refiner: Refiner, scheduler: Scheduler, searches: list[NeighbourhoodSearch]) -> None:
        super().__init__(refiner.job.solver, scheduler)
        self.refiner, self.searches, self.latest = refiner, searches, refiner.job.clock.share(TIME_SHARE)

    def steps(self) -> Steps:
        yield lambda: self.refiner.job.clock.past(self.latest) or all(each.stalled() for each in self.searches)
        self.refiner.close_gap()
