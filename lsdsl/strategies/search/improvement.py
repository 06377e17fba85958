"""Better plans, a few integers at a time: by diving again, or by fix-and-optimise (Helber and Sahling)."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from lsdsl.strategies.search.diving import Diver
from lsdsl.strategies.search.neighbourhoods import Neighbourhoods
from lsdsl.strategies.search.workbench import Workbench
from lsdsl_backends.program import Flags, Floats

FIRST_SIZE = 40
LEAST_SIZE = 12
NODES = 150
# In a wider program, a step also fixes the continuous columns that lie far from its integers.
WIDEST = 4000
MARGIN = 4
WIDEST_DIVE = 30_000
DIVES = 8
STEP_SECONDS = 0.2
LEAST_MERIT = (0.2, 0.1)


class Improver:
    """Each step is either some dives or one solve; the one that has lately gained more gets more of the time."""

    def __init__(self, bench: Workbench, diver: Diver | None, timed: bool) -> None:
        self.bench, self.neighbourhoods = bench, Neighbourhoods(bench)
        self.diver = diver if bench.relaxation is not None and bench.program.width <= WIDEST_DIVE else None
        self.timed = timed  # False keeps the clock out of every choice, so that a run repeats
        self.sizes = np.full(len(self.neighbourhoods.kinds), float(FIRST_SIZE))
        self.rewards = np.ones(len(self.sizes))
        self.merit, self.spent = np.array([2.0, 0.5]), np.zeros(2)  # of diving and of solving
        self.failures = 0  # steps since the last gain

    def step(self) -> bool:
        """False while there are no values to improve."""
        self.bench.catch_up()
        if self.bench.values is None:
            self.failures += 1
            return False
        started, method = time.monotonic(), int(np.argmin(self.spent)) if self.diver else 1
        better = self._dive(self.diver) if self.diver and method == 0 else self._solve(self.bench.values)
        work = (time.monotonic() - started) / STEP_SECONDS if self.timed else 1.0
        self.merit[method] = self.merit[method] * 0.9**work + 0.5 * better
        self.spent[method] += work / (self.merit[method] + LEAST_MERIT[method])
        self.failures = 0 if better else self.failures + 1
        return True

    def _dive(self, diver: Diver) -> bool:
        random, kinds, better = self.bench.random, len(self.sizes), False
        for _ in range(DIVES):
            size = int(random.integers(10, 45) * self.neighbourhoods.density)
            free = self.neighbourhoods.choose(int(random.integers(kinds)), size) | ~self.bench.program.integer
            better |= not self.bench.part.finished() and diver.again(free)
        return better

    def _solve(self, values: Floats) -> bool:
        """A kind of neighbourhood grows while it is solved without gain, and shrinks when it is too hard."""
        bench = self.bench
        kind = int(bench.random.choice(len(self.sizes), p=self.rewards / self.rewards.sum()))
        size = int(self.sizes[kind] * self.neighbourhoods.density)
        free = self._with_continuous(self.neighbourhoods.choose(kind, size))
        allowed = min(0.4 + 0.02 * bench.job.clock.elapsed(), 20)
        started = time.monotonic()
        options = bench.options(started + 2 * allowed) if self.timed else bench.options()
        result = bench.solve_piece(free, values, replace(options, start=values, node_limit=NODES, gap=1e-5))
        better = result.values is not None and bench.keep(result.values)
        self.rewards[kind] = 0.8 * self.rewards[kind] + 0.2 * (1.0 if better else 0.15)
        too_hard = result.status != "optimal" or (self.timed and time.monotonic() - started > allowed)
        growth = 0.8 if too_hard else 1.0 if better else 1.15
        self.sizes[kind] = max(LEAST_SIZE, min(self.sizes[kind] * growth, len(self.neighbourhoods.columns)))
        return better

    def _with_continuous(self, free: Flags) -> Flags:
        bench, places = self.bench, self.bench.part.places
        if bench.program.width <= WIDEST:
            return free | ~bench.program.integer
        chosen = places.take(np.flatnonzero(free))
        facts = bench.job.facts
        items = np.zeros(len(facts.plant.items) + 1, dtype=bool)
        items[chosen.item] = items[chosen.other_item] = items[-1] = True
        parent, component = self.neighbourhoods.parent, self.neighbourhoods.component
        linked = items[parent] | items[component]
        items[parent[linked]] = items[component[linked]] = True
        dated = chosen.period[chosen.period >= 0]
        first, last = (dated.min() - MARGIN, dated.max() + MARGIN) if len(dated) else (0, facts.periods)
        in_time = (places.period < 0) | ((places.period >= first) & (places.period <= last))
        # The room that is left goes to other items, whose quantities can make way.
        per_item = np.count_nonzero(in_time) / max(len(self.neighbourhoods.items), 1)
        spare = int(max(0, WIDEST / 2 - np.count_nonzero(in_time & items[places.item])) / max(per_item, 1))
        items[bench.random.permutation(self.neighbourhoods.items)[:spare]] = True
        near = in_time & (items[places.item] | items[places.other_item])
        return free | (bench.padded(near, True) & ~bench.program.integer)
