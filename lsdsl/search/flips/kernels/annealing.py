"""The kernels that Python calls: solving for given setups, and a stretch of annealing."""

from __future__ import annotations

import math

import numpy as np

from lsdsl.kernels.compiling import kernel, routine
from lsdsl.kernels.references import by_reference
from lsdsl.search.flips.kernels.moves import (
    choose,
    uniform,
)
from lsdsl.search.flips.kernels.simplex import (
    CUT_OFF,
    SOLVED,
    UNFINISHED,
    bound,
    clear,
    copy_state,
    follow,
    refresh,
    solve,
)
from lsdsl.search.flips.kernels.state import Records, State

MOST_PIVOTS, MOST_UPDATES = 300, 8  # for a move; and before the basis is factorised again


@kernel
def load(arrays: State, wanted: Records) -> bool:
    """Solves for these setups, from the present basis."""
    s = by_reference(arrays)
    for index in range(len(s.setups)):
        if s.setups[index].on != wanted[index]:
            _flip(s, index)
    consistent = True
    for index in range(len(s.costs)):
        consistent &= bound(s, index)
    solved = consistent and _settle(s)
    _note_best(s)
    return solved


@kernel
def anneal(arrays: State, heat: float, work: float) -> bool:
    """Until the work is done. False after numerical trouble."""
    s = by_reference(arrays)
    tally = s.tally[0]
    while tally.work < work:
        tally.moved, tally.work = 0, tally.work + 0.02
        choose(s)
        if tally.moved and _try(s, tally.cost - heat * math.log(1 - uniform(s))):
            if tally.etas > MOST_UPDATES and not _settle(s):
                return False
            if tally.cost < tally.best:
                _note_best(s)
    return True


@routine
def _note_best(s: State) -> None:
    s.tally[0].best = s.tally[0].cost
    for index in range(len(s.setups)):
        s.setups[index].best = s.setups[index].on


@routine
def _settle(s: State) -> bool:
    tally, status = s.tally[0], UNFINISHED
    for _ in range(10 + len(s.entering) // 5):
        if status == UNFINISHED:
            status = solve(s, 1e299, 40) if refresh(s) else CUT_OFF
    tally.cost = tally.objective
    for index in range(len(s.setups)):
        tally.cost += s.setups[index].on * s.setups[index].cost
    copy_state(s, True)
    return status == SOLVED


@routine
def _flip(s: State, index: int) -> None:
    setup = s.setups[index]
    setup.on = 1 - setup.on
    s.tally[0].key ^= setup.key
    for entry in range(s.setup_starts[index], s.setup_starts[index + 1]):
        limit, taken = s.limits[s.by_setup[entry].index], (2 * setup.on - 1) * s.by_setup[entry].value
        limit.lower -= taken
        limit.upper -= taken


@routine
def _try(s: State, limit: float) -> bool:
    """Accepts the move if it costs less than the limit."""
    tally = s.tally[0]
    objective, etas, fixed, key = tally.objective, tally.etas, tally.cost - tally.objective, tally.key
    for place in range(tally.moved):
        setup = s.setups[s.moved[place]]
        fixed, key = fixed + (1 - 2 * setup.on) * setup.cost, key ^ setup.key
    memo = s.memo[np.int64(key % np.uint64(len(s.memo)))]
    if memo.key == key and memo.at_least >= limit:
        return False
    for place in range(tally.moved):
        _flip(s, s.moved[place])
    clear(s)
    consistent, status = True, CUT_OFF
    for place in range(tally.moved):
        for entry in range(s.setup_starts[s.moved[place]], s.setup_starts[s.moved[place] + 1]):
            consistent &= bound(s, s.limits[s.by_setup[entry].index].column)
    if consistent and tally.objective + fixed < limit:
        follow(s)
        status = solve(s, limit - fixed, MOST_PIVOTS)
    memo.key, memo.at_least = key, tally.objective + fixed if consistent else 1e300
    tally.work += 0.5
    copy_state(s, status == SOLVED)
    if status == SOLVED:
        tally.cost = tally.objective + fixed
        return True
    for place in range(tally.moved):
        _flip(s, s.moved[place])
    tally.objective, tally.etas = objective, etas
    return False
