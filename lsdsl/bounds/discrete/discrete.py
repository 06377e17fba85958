"""Solves discrete lot sizing with ever better prices and ever wider beams."""

from __future__ import annotations

import math

import numpy as np

from lsdsl.bounds.discrete.beam import Beam
from lsdsl.bounds.discrete.orders import Orders
from lsdsl.bounds.discrete.prices import Ascent
from lsdsl.solving.job import Job

# Steps of the ascent, each time followed by a beam of this width.
STAGES = ((0, 64), (60, 256), (200, 1024), (500, 4096), (1500, 16384), (0, 65536), (0, 262144))
# States times items times periods, which is what a sweep's time and memory grow with.
LARGEST_SWEEP = 4e8


def solve_discrete(job: Job) -> None:
    orders, board = Orders(job.facts), job.board
    if not orders.feasible:
        board.prove(math.inf)
        return
    if not orders.counts.any():
        board.offer(orders.plan(np.full(orders.periods, -1)))
        board.prove(orders.fixed_cost)
        return
    ascent = Ascent(orders)
    for steps, width in STAGES:
        for _ in range(steps):
            if ascent.converged or board.finished() or board.plan is None:
                break
            ascent.step(board.objective - orders.fixed_cost)
            board.prove(ascent.best.bound + orders.fixed_cost)
        if board.finished() or width * orders.items * orders.periods > LARGEST_SWEEP:
            return
        cutoff = board.objective - orders.fixed_cost
        sweep = Beam(orders, ascent.best, width, cutoff).sweep(board.finished)
        if sweep.sequence is not None:
            board.offer(orders.plan(sweep.sequence))
        board.prove(sweep.bound + orders.fixed_cost)
