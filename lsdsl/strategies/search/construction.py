"""First plans that the solver builds from a relaxation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.strategies.search.workbench import FRACTIONAL, Workbench
from lsdsl_backends.program import Floats

ANTICIPATION = 0.25
WINDOW_NODES = 100
WINDOW_FRACTIONS = 16


def relax_and_fix(bench: Workbench, deadline: float) -> None:
    """Solves overlapping windows in turn, with earlier integers fixed and later ones relaxed (Stadtler 2003).

    A relaxed setup takes only a fraction of its time. As in Suerie 2005, the periods after the window therefore keep
    capacity back: a share of what rounding up the relaxation's setups would add.
    """
    program, periods, values = bench.program, bench.periods, bench.relaxation
    if values is None:
        return
    horizon = int(periods.max()) + 1
    length = max(2, round(WINDOW_FRACTIONS * horizon / max(len(bench.fractional(values)), 1)))
    first, step = 0, max(1, length // 2)
    rows = bench.part.capacity_rows
    rounding = np.where(program.integer, np.ceil(values - FRACTIONAL) - values, 0)
    reserve = ANTICIPATION * np.maximum(program.rows.matrix[rows] @ rounding, 0)
    while True:
        free = ~program.integer | (periods >= first)
        windows_left = max(1, (horizon - first - length) / step + 1)
        share = bench.job.clock.share_of(deadline, 2 / (1 + windows_left))
        options = replace(bench.options(share), node_limit=WINDOW_NODES, gap=1e-3, native={})
        upper = program.rows.upper.copy()
        upper[rows] -= reserve * (bench.part.capacity_periods >= first + length)
        window = replace(
            program, integer=program.integer & (periods < first + length), rows=replace(program.rows, upper=upper)
        )
        values = bench.solve_piece(free, values, options, window).values
        if values is None:
            return
        if first + length >= horizon:
            bench.keep(values)
            return
        first += step


def round_relaxation(bench: Workbench, relaxation: Floats, deadline: float) -> None:
    """Keeps the integers that are whole already, and solves for the rest, starting from all of them rounded up."""
    program = bench.program
    bench.relaxation = bench.padded(relaxation, 0.0)
    values = bench.solve_piece(~program.integer, np.ceil(bench.relaxation - FRACTIONAL), bench.options()).values
    if values is None:
        return
    bench.keep(values)
    free = ~program.integer
    free[bench.fractional(bench.relaxation)] = True
    options = replace(bench.options(deadline), start=values, node_limit=WINDOW_NODES, gap=1e-3, native={})
    if (values := bench.solve_piece(free, values, options).values) is not None:
        bench.keep(values)
