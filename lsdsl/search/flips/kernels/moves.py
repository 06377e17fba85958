"""The moves. Each lists the setups that it flips."""

from __future__ import annotations

import numpy as np

from lsdsl.kernels.compiling import inline, routine
from lsdsl.search.flips.kernels.state import State

FLIP, SHIFT, TRADE, CROSS, JUMP, SLIDE, SWAP = range(7)
KINDS = np.repeat(np.arange(7), [8, 12, 8, 6, 3, 2, 1])  # each as often as it is drawn
TIED = 0.55  # the share of moves that components follow


@routine
def choose(s: State) -> None:
    kind, periods, lines = KINDS[_below(s, len(KINDS))], s.tally[0].periods, len(s.groups)
    line, period, side = _below(s, lines), _below(s, periods), 1 - 2 * _below(s, 2)
    reach = 1 if kind in (SHIFT, CROSS, SWAP) else 2 + _below(s, 3 if kind == JUMP else periods)
    end, rival = period + side * reach, -1
    if kind in (TRADE, CROSS):
        rival = _below(s, lines)
        for _ in range(lines):
            if s.groups[rival] != s.groups[line] or _on(s, rival, period) == _on(s, line, period):
                rival = _below(s, lines)
    for each in range(lines):
        if not (each in (line, rival) or (kind == SWAP and s.groups[each] == s.groups[line])):
            continue
        if kind in (FLIP, TRADE):
            _set(s, each, period, 1 - _on(s, each, period))
        elif kind == SLIDE:
            _slide(s, each, period, end, side)
        else:
            _swap(s, each, period, end)
    if uniform(s) < TIED:
        _follow_upstream(s)


@routine
def _follow_upstream(s: State) -> None:
    """Components are set up for each new setup, and no longer where nothing else takes them."""
    lines, leaders, share = len(s.groups), s.tally[0].moved, 1.0 if uniform(s) < 0.5 else 0.6
    for place in range(leaders):
        leader = s.setups[s.moved[place]]
        for line in range(lines):
            lead = s.leads[leader.line * lines + line]
            if 0 <= lead <= leader.period and uniform(s) < share:
                period, needed = leader.period - lead, leader.on == 0
                for user in range(lines):
                    ahead = s.leads[user * lines + line]
                    if ahead >= 0 and s.leads[leader.line * lines + user] < 0 and _will_be_on(s, user, period + ahead):
                        needed = True
                if not _is_moved(s, line, period):
                    _set(s, line, period, 1 if needed else 0)


@routine
def _is_moved(s: State, line: int, period: int) -> bool:
    for place in range(s.tally[0].moved):
        if s.setups[s.moved[place]].line == line and s.setups[s.moved[place]].period == period:
            return True
    return False


@inline
def _will_be_on(s: State, line: int, period: int) -> bool:
    return (_on(s, line, period) == 1) != _is_moved(s, line, period)


@routine
def _slide(s: State, line: int, first: int, last: int, side: int) -> None:
    """The setups after the first move a period towards it, and its own goes last."""
    last = min(max(last, 0), s.tally[0].periods - 1)
    for period in range(first, last, side):
        _set(s, line, period, _on(s, line, period + side))
    _set(s, line, last, _on(s, line, first))


@routine
def _swap(s: State, line: int, period: int, other: int) -> None:
    if 0 <= other < s.tally[0].periods:
        _set(s, line, period, _on(s, line, other))
        _set(s, line, other, _on(s, line, period))


@routine
def _on(s: State, line: int, period: int) -> int:
    index = s.grid[line * s.tally[0].periods + period] if 0 <= period < s.tally[0].periods else -1
    return s.setups[index].on if index >= 0 else 0


@routine
def _set(s: State, line: int, period: int, on: int) -> None:
    tally = s.tally[0]
    index = s.grid[line * tally.periods + period]
    if index >= 0 and s.setups[index].on != on:
        s.moved[tally.moved] = index
        tally.moved += 1


@inline
def uniform(s: State) -> float:
    tally = s.tally[0]
    bits = tally.random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    tally.random = bits
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def _below(s: State, count: int) -> int:
    return int(uniform(s) * count)
