"""Depth-first branching on setups, with reduced-cost fixing and reliability branching."""

from __future__ import annotations

from lsdsl.bounds.paths.kernels.master import CUT_OFF, SOLVED, UNFINISHED, begin, confirm, reoptimise
from lsdsl.bounds.paths.kernels.state import (
    BEST,
    BOTTOM,
    CUTOFF,
    FLOOR,
    NODES,
    PATIENCE,
    PIVOTS,
    PLANS,
    TOLERANCE,
    TOP,
    Graph,
    Scratch,
    Stack,
    Tally,
)
from lsdsl.kernels.compiling import inline, kernel, routine

WHOLE = 1e-8
RELIABLE, MEMORY = 2, 50  # samples of a pseudo-cost
PROBE_PIVOTS = 25
PIVOTS_PER_ROW = 100  # a node that takes more is cycling


@kernel
def explore(graph: Graph, stack: Stack, scratch: Scratch, tally: Tally, pivots: int) -> None:
    """Goes on for about so many pivots. Whatever it leaves behind costs at least the cutoff or the floor."""
    counts, levels = tally.counts, tally.levels
    end = counts[PIVOTS] + pivots
    while counts[TOP] >= counts[BOTTOM] and counts[PIVOTS] < end:
        node = counts[TOP]
        status, taken = reoptimise(graph, stack, scratch, node, levels[CUTOFF], end - counts[PIVOTS])
        counts[PIVOTS] += max(taken, 1)
        counts[PATIENCE] += taken
        if status == UNFINISHED and counts[PATIENCE] < PIVOTS_PER_ROW * stack.amount.shape[1]:
            return
        item, period, up = stack.branched[node, 0], stack.branched[node, 1], stack.branched[node, 2]
        if item >= 0:
            _learn(tally, item, period, up, (stack.objective[node] - stack.proven[node]) / stack.moved[node])
        bound = confirm(graph, stack, scratch, node, status == SOLVED)
        drifted = not bound >= min(stack.objective[node], levels[CUTOFF]) - 10 * len(graph.due) * graph.noise
        counts[NODES], counts[PATIENCE], stack.branched[node, 0] = counts[NODES] + 1, 0, -1
        if item >= 0 and (drifted or status == UNFINISHED):
            begin(graph, stack, scratch, node)
            continue
        if status == SOLVED:
            _fix(stack, scratch, node, levels[CUTOFF] - bound)
            if not _find_fractions(stack, scratch, node):
                _keep(stack, tally, node)
            elif node + 1 < len(stack.objective):
                _branch(graph, stack, scratch, tally, node, end + pivots)
                continue
        levels[FLOOR] = min(levels[FLOOR], stack.proven[node])
        counts[TOP] -= 1


@inline
def _decide(stack: Stack, node: int, item: int, period: int, up: int) -> None:
    if up:
        stack.forced[node, item] |= 1 << period
    else:
        stack.barred[node, item] |= 1 << period


@inline
def _learn(tally: Tally, item: int, period: int, up: int, gain: float) -> None:
    samples = tally.samples[up, item, period] = min(tally.samples[up, item, period] + 1, MEMORY)
    tally.gain[up, item, period] += (max(gain, 0.0) - tally.gain[up, item, period]) / samples


@routine
def _fix(stack: Stack, scratch: Scratch, node: int, room: float) -> None:
    """Decides each setup that the other way round would take the bound past the cutoff."""
    for item in range(scratch.share.shape[0]):
        for period in range(scratch.share.shape[1]):
            for up in range(2):
                if scratch.regret[up, item, period] > max(room, 0.0):
                    _decide(stack, node, item, period, 1 - up)
                    break


@routine
def _find_fractions(stack: Stack, scratch: Scratch, node: int) -> bool:
    """Leaves each fractional setup's value in `share`, and 0 for the others."""
    share, found = scratch.share, False
    items, periods = share.shape
    for item in range(items):
        for period in range(periods):
            share[item, period] = 0.0
    for row in range(stack.amount.shape[1]):
        item, amount = stack.owner[node, row], stack.amount[node, row]
        if item >= 0 and amount < 1 - WHOLE:
            free = stack.setups[node, row] & ~(stack.forced[node, item] | stack.barred[node, item])
            for period in range(periods):
                share[item, period] += amount * ((free >> period) & 1)
    for item in range(items):
        for period in range(periods):
            if WHOLE < share[item, period] < 1 - 2 * WHOLE:
                found = True
            else:
                share[item, period] = 0.0
    return found


@routine
def _keep(stack: Stack, tally: Tally, node: int) -> None:
    tally.levels[BEST], tally.levels[CUTOFF] = stack.objective[node], stack.objective[node] - tally.levels[TOLERANCE]
    tally.counts[PLANS] += 1
    for row in range(stack.amount.shape[1]):
        tally.best[0, row], tally.best[1, row] = stack.owner[node, row], stack.setups[node, row]
        tally.best[2, row], tally.best_amount[row] = stack.path[node, row], stack.amount[node, row]


@routine
def _branch(graph: Graph, stack: Stack, scratch: Scratch, tally: Tally, node: int, end: int) -> None:
    """The cheaper child goes on top of the other. If a probe rules one out, the node just takes the other's place."""
    best, chosen_item, chosen_period, first = -1.0, 0, 0, 0
    for item in range(scratch.share.shape[0]):
        for period in range(scratch.share.shape[1]):
            share = scratch.share[item, period]
            if share == 0:
                continue
            unreliable = min(tally.samples[0, item, period], tally.samples[1, item, period]) < RELIABLE
            if unreliable and tally.counts[PIVOTS] < end and _probe(graph, stack, scratch, tally, node, item, period):
                return
            down, up = tally.gain[0, item, period] * share, tally.gain[1, item, period] * (1 - share)
            score = (down + 1e3 * graph.noise * share) * (up + 1e3 * graph.noise * (1 - share))
            if score > best:
                best, chosen_item, chosen_period, first = score, item, period, 1 if up <= down else 0
    _copy(stack, node)
    share = scratch.share[chosen_item, chosen_period]
    for child in range(node, node + 2):
        way = first if child > node else 1 - first
        _decide(stack, child, chosen_item, chosen_period, way)
        stack.branched[child, 0], stack.branched[child, 1], stack.branched[child, 2] = chosen_item, chosen_period, way
        stack.moved[child] = 1 - share if way else share
    tally.counts[TOP] += 1


@routine
def _probe(graph: Graph, stack: Stack, scratch: Scratch, tally: Tally, node: int, item: int, period: int) -> bool:
    """Tries both branches for a few pivots, and says whether that decided the setup."""
    share, cutoff = scratch.share[item, period], tally.levels[CUTOFF]
    for up in range(2):
        _copy(stack, node)
        _decide(stack, node + 1, item, period, up)
        status, taken = reoptimise(graph, stack, scratch, node + 1, cutoff, PROBE_PIVOTS + len(graph.room) // 4)
        tally.counts[PIVOTS] += taken
        gain = stack.objective[node + 1] - stack.objective[node]
        _learn(tally, item, period, up, gain / (1 - share if up else share))
        if status == CUT_OFF and confirm(graph, stack, scratch, node + 1, status == SOLVED) >= cutoff:
            _decide(stack, node, item, period, 1 - up)
            return True
    return False


@routine
def _copy(stack: Stack, node: int) -> None:
    size, child = stack.amount.shape[1], node + 1
    for row in range(size):
        for column in range(size):
            stack.inverse[child, row, column] = stack.inverse[node, row, column]
        stack.amount[child, row], stack.dual[child, row] = stack.amount[node, row], stack.dual[node, row]
        stack.owner[child, row], stack.setups[child, row] = stack.owner[node, row], stack.setups[node, row]
        stack.path[child, row] = stack.path[node, row]
    for item in range(stack.forced.shape[1]):
        stack.forced[child, item], stack.barred[child, item] = stack.forced[node, item], stack.barred[node, item]
    stack.objective[child], stack.proven[child] = stack.objective[node], stack.proven[node]
