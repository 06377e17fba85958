"""Looks for plans by solving the program with most of its integers fixed."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from lsdsl.solving.refining import Refiner
from lsdsl.strategies.search.places import Places
from lsdsl.strategies.search.proving import PROOF_OPTIONS
from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.program import Flags, Floats

FREE_INTEGERS = 40
ROUGH = 0.03  # a plan this far above the bound is no place to start from
NODES = 100
TIME_SHARE = 0.7
STEP_SHARE = 0.15
PATIENCE = 5  # searches in a row that find nothing better


def search_neighbourhoods(refiner: Refiner) -> None:
    if refiner.relaxed is None or refiner.relaxed.values is None or len(refiner.integers) <= 2 * FREE_INTEGERS:
        return
    relaxed = refiner.relaxed.values[refiner.integers]
    fractional = np.abs(relaxed - np.round(relaxed)) > 1e-4
    enough, random = refiner.job.clock.share(TIME_SHARE), np.random.default_rng(refiner.job.settings.seed)
    if refiner.best is None or refiner.value > (1 + ROUGH) * refiner.board.bound:
        _search(refiner, np.round(relaxed), fractional)
    places = Places.of(refiner.core).take(refiner.integers)
    failures = 0
    while (
        refiner.best is not None
        and failures < PATIENCE
        and not refiner.job.clock.past(enough)
        and not refiner.finished()
    ):
        before = refiner.value
        items, periods = places.item, places.period
        # Items that stray from the relaxation have the most to gain.
        straying = np.bincount(items + 1, np.abs(relaxed - refiner.best)) + 0.5
        by_item = (random.exponential(size=len(straying)) / straying)[items + 1]
        by_period = np.abs(periods - random.uniform(0, periods.max() + 1))
        distance = by_period if random.random() < 0.3 or np.ptp(items) == 0 else by_item
        _search(refiner, refiner.best, distance <= np.sort(distance)[FREE_INTEGERS - 1])
        failures = 0 if refiner.value < before - 1e-5 * abs(before) else failures + 1


def _search(refiner: Refiner, integers: Floats, free: Flags) -> None:
    if not refiner.finished():
        program = refiner.promising(refiner.value).with_fixed(refiner.integers[~free], integers[~free])
        gap, deadline = 1e-4, refiner.job.clock.share(STEP_SHARE)
        with suppress(SolverFailure):
            refiner.search(program, node_limit=NODES, gap=gap, deadline=deadline, native=PROOF_OPTIONS)
