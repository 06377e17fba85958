"""Fix-and-optimise (Helber and Sahling): solves again for a few integers at a time."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from lsdsl.strategies.search.neighbourhoods import Neighbourhoods
from lsdsl.strategies.search.workbench import Workbench
from lsdsl_backends.program import Flags

FIRST_SIZE = 40
LEAST_SIZE = 12
NODES = 150
# In a wider program, a step also fixes the continuous columns that lie far from its integers.
WIDEST = 4000
MARGIN = 4


class Improver:
    """A kind of neighbourhood grows while it is solved without gain, and shrinks when it is too hard."""

    def __init__(self, bench: Workbench, timed: bool) -> None:
        self.bench, self.neighbourhoods = bench, Neighbourhoods(bench)
        self.timed = timed  # False keeps the clock out of every choice, so that a run repeats
        self.sizes = np.full(len(self.neighbourhoods.kinds), float(FIRST_SIZE))
        self.rewards = np.ones(len(self.sizes))
        self.failures = 0  # steps since the last gain

    def step(self) -> bool:
        """False while there are no values to improve."""
        bench = self.bench
        bench.catch_up()
        if bench.values is None:
            self.failures += 1
            return False
        kind = int(bench.random.choice(len(self.sizes), p=self.rewards / self.rewards.sum()))
        free = self._with_continuous(self.neighbourhoods.choose(kind, int(self.sizes[kind])))
        allowed = min(0.4 + 0.02 * bench.job.clock.elapsed(), 20)
        started = time.monotonic()
        options = bench.options(started + 2 * allowed) if self.timed else bench.options()
        result = bench.solve_piece(free, bench.values, replace(options, start=bench.values, node_limit=NODES, gap=1e-5))
        better = result.values is not None and bench.keep(result.values)
        self.failures = 0 if better else self.failures + 1
        self.rewards[kind] = 0.8 * self.rewards[kind] + 0.2 * (1.0 if better else 0.15)
        too_hard = result.status != "optimal" or (self.timed and time.monotonic() - started > allowed)
        growth = 0.8 if too_hard else 1.0 if better else 1.15
        self.sizes[kind] = np.clip(
            self.sizes[kind] * growth, LEAST_SIZE, max(LEAST_SIZE, len(self.neighbourhoods.columns))
        )
        return True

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
