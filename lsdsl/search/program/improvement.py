"""Better plans, a few integers at a time: by diving again, or by fix-and-optimise (Helber and Sahling)."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from lsdsl.search.program.diving import Diver
from lsdsl.search.program.neighbourhoods import Neighbourhoods
from lsdsl.search.program.state import SearchState
from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.program import Flags, Program

if TYPE_CHECKING:
    from lsdsl.search.program.flipper import Flipper

FIRST_SIZE = 40
LEAST_SIZE = 12
NODES = 150
# In a wider program, a step also fixes the continuous columns that lie far from its integers.
WIDEST = 4000
MARGIN = 4
WIDEST_DIVE = 30_000
DIVES, LONGEST_DIVE = 8, 0.8
STEP_SECONDS, LEAST_WORK = 0.2, 0.01
MOST_FLIPPED = 700
# Where the relaxation is this far from the plan, it is a poor guide, and flips get this many times their share.
WEAK_GAP, WEAK_FAVOUR = 0.15, 30.0


def is_weak(cost: float, bound: float) -> bool:
    return cost - bound > WEAK_GAP * abs(cost)


def can_flip(program: Program) -> bool:
    """Whether each integer is a binary that can change by itself."""
    rows, whole = program.rows, program.integer
    sizes = np.diff(rows.matrix[:, ~whole].indptr)
    tied = (sizes == 0) & (rows.lower == rows.upper)
    few = 0 < whole.sum() <= MOST_FLIPPED and (sizes > 1).any()
    return bool(few and (program.upper[whole] <= 1).all() and not tied.any())


@dataclass
class _Method:
    run: Callable[[], bool]
    merit: float
    least_merit: float
    spent: float = 0.0


class Improver:
    """Each step is some dives, one solve or some flips. What has lately gained more gets more of the time."""

    def __init__(self, state: SearchState, diver: Diver | None, timed: bool) -> None:
        self.state, self.neighbourhoods = state, Neighbourhoods(state)
        self.timed = timed  # False keeps the clock out of every choice, so that a run repeats
        self.sizes = np.full(len(self.neighbourhoods.kinds), float(FIRST_SIZE))
        self.rewards = np.ones(len(self.sizes))
        self.methods = [_Method(self._solve, 0.5, 0.1)]
        if diver and state.relaxation is not None and state.program.width <= WIDEST_DIVE:
            self.methods.insert(0, _Method(partial(self._dive, diver), 2.0, 0.2))
        self.flipping = _Method(self._flip, 0.5, 0.1)
        self.failures = 0  # steps since the last gain

    def add_flips(self) -> None:
        """Their kernels must be compiled."""
        self.flipping.spent = min(method.spent for method in self.methods)
        self.methods.insert(0, self.flipping)

    def step(self) -> bool:
        """False while there are no values to improve."""
        state = self.state
        state.catch_up()
        if state.values is None:
            self.failures += 1
            return False
        started, method = time.monotonic(), min(self.methods, key=lambda each: each.spent)
        before, better = state.work, method.run()
        work = (time.monotonic() - started if self.timed else LEAST_WORK + state.work - before) / STEP_SECONDS
        method.merit = method.merit * 0.9**work + 0.5 * better
        favour = WEAK_FAVOUR if method is self.flipping and is_weak(state.cost, state.subproblem.bound) else 1
        method.spent += work / (method.merit + method.least_merit) / favour
        self.failures = 0 if better else self.failures + 1
        return True

    @cached_property
    def _flipper(self) -> Flipper:
        from lsdsl.search.program.flipper import Flipper

        return Flipper(self.state, self.timed)

    def _flip(self) -> bool:
        try:
            return self._flipper.advance(STEP_SECONDS / 2)
        except SolverFailure:
            self.methods.remove(self.flipping)
            return False

    def _dive(self, diver: Diver) -> bool:
        random, kinds, better = self.state.random, len(self.sizes), False
        enough = self.state.work + STEP_SECONDS
        deadline = self.state.job.clock.share(1, LONGEST_DIVE if self.timed else math.inf)
        for _ in range(DIVES):
            if self.state.work > enough:
                break
            size = int(random.integers(10, 45) * self.neighbourhoods.density)
            free = self.neighbourhoods.choose(int(random.integers(kinds)), size) | ~self.state.program.integer
            better |= not self.state.subproblem.finished() and diver.again(free, deadline)
        return better

    def _solve(self) -> bool:
        """A kind of neighbourhood grows while it is solved without gain, and shrinks when it is too hard."""
        state, values = self.state, self.state.values
        assert values is not None
        kind = int(state.random.choice(len(self.sizes), p=self.rewards / self.rewards.sum()))
        size = int(self.sizes[kind] * self.neighbourhoods.density)
        free = self._with_continuous(self.neighbourhoods.choose(kind, size))
        allowed = min(0.4 + 0.02 * state.job.clock.elapsed(), 20)
        started = time.monotonic()
        options = state.options(started + 2 * allowed) if self.timed else state.options()
        result = state.solve_restricted(free, values, replace(options, start=values, node_limit=NODES, gap=1e-5))
        better = result.values is not None and state.keep(result.values)
        self.rewards[kind] = 0.8 * self.rewards[kind] + 0.2 * (1.0 if better else 0.15)
        slow = time.monotonic() - started > allowed if self.timed else result.work > 4 * STEP_SECONDS
        too_hard = slow or result.status != "optimal"
        growth = 0.8 if too_hard else 1.0 if better else 1.15
        self.sizes[kind] = max(LEAST_SIZE, min(self.sizes[kind] * growth, len(self.neighbourhoods.columns)))
        return better

    def _with_continuous(self, free: Flags) -> Flags:
        state, places = self.state, self.state.subproblem.places
        if state.program.width <= WIDEST:
            return free | ~state.program.integer
        chosen = places.take(np.flatnonzero(free))
        facts = state.job.facts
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
        items[state.random.permutation(self.neighbourhoods.items)[:spare]] = True
        near = in_time & (items[places.item] | items[places.other_item])
        return free | (state.padded(near, True) & ~state.program.integer)
