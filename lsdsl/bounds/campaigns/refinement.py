"""Sweeps ever finer grids. Points give plans and buckets give bounds, and each grid's bounds prune the next."""

from __future__ import annotations

import math
from collections.abc import Generator

from lsdsl.bounds.campaigns.grids import first_buckets, grid_of, points, refined
from lsdsl.bounds.campaigns.layout import plan_of
from lsdsl.bounds.campaigns.machine import Campaigns
from lsdsl.bounds.campaigns.records import Records
from lsdsl.bounds.campaigns.sweeps import Sweep
from lsdsl.scheduler.board import Board

# The search stops short of the best plan by this share of the gap asked for, or it would never rule that plan out.
GAP_SHARE = 0.9
ROUNDING = 1e-8
# Refining should halve the gap and shrink the sweep. Where plans tie or a relaxed rule binds it does not, and ends.
PATIENCE, LEAST_GAIN, SLOW_SHARE = 3, 0.3, 0.02
MOST_GROWTH, LITTLE_WORK = 4.0, 0.1


def solve_campaigns(campaigns: Campaigns, board: Board) -> Generator[float, None, None]:
    """Yields its work in nominal seconds."""
    buckets: list[Records] | None = first_buckets(campaigns)
    coarse: Sweep | None = None
    gaps, most_work = [math.inf] * PATIENCE, 0.0
    while buckets is not None and not board.finished():
        exact = all((own["low"] == own["high"]).all() for own in buckets)
        if (sweep := (yield from _forward(campaigns, points(buckets), _cutoff(board, 0.0), coarse))) is None:
            return
        if sweep.best >= 0:
            board.offer(plan_of(campaigns, sweep.steps()), trusted=False)
        if exact:
            board.prove(min(sweep.cost, sweep.limit))
            return
        cutoff = _cutoff(board, GAP_SHARE * board.gap)
        if (coarse := (yield from _forward(campaigns, buckets, cutoff, coarse))) is None:
            return
        board.prove(min(coarse.cost, coarse.limit))
        gaps.append(board.objective - coarse.cost)
        most_work = most_work or max(MOST_GROWTH * coarse.work, LITTLE_WORK)
        slow = gaps[-1] > (1 - LEAST_GAIN) * gaps[-1 - PATIENCE]
        stalled = coarse.work > most_work * (SLOW_SHARE if slow else 1)
        if coarse.best < 0 or board.finished() or stalled:
            return
        yield from coarse.backward()
        buckets = refined(coarse.grid)


def _cutoff(board: Board, gap: float) -> float:
    return board.objective - max(gap, ROUNDING) * abs(board.objective) if board.plan else math.inf


def _forward(
    campaigns: Campaigns, buckets: list[Records], cutoff: float, coarse: Sweep | None
) -> Generator[float, None, Sweep | None]:
    if (grid := grid_of(campaigns, buckets)) is None:
        return None
    sweep = Sweep(campaigns, grid, cutoff, coarse)
    return sweep if (yield from sweep.forward()) else None
