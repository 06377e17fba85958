"""First plans that the solver builds from a relaxation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.search.program.state import FRACTIONAL, SearchState
from lsdsl_backends.program import Floats

ANTICIPATION = 0.25
WINDOW_NODES = 100
WINDOW_FRACTIONS = 16


def relax_and_fix(state: SearchState, deadline: float) -> None:
    """Solves overlapping windows in turn, with earlier integers fixed and later ones relaxed (Stadtler 2003).

    A relaxed setup takes only a fraction of its time. As in Suerie 2005, the periods after the window therefore keep
    capacity back: a share of what rounding up the relaxation's setups would add.
    """
    program, periods, values = state.program, state.periods, state.relaxation
    if values is None:
        return
    horizon = int(periods.max()) + 1
    length = max(2, round(WINDOW_FRACTIONS * horizon / max(len(state.fractional(values)), 1)))
    first, step = 0, max(1, length // 2)
    rows = state.subproblem.capacity_rows
    rounding = np.where(program.integer, np.ceil(values - FRACTIONAL) - values, 0)
    reserve = ANTICIPATION * np.maximum(program.rows.matrix[rows] @ rounding, 0)
    while True:
        free = ~program.integer | (periods >= first)
        windows_left = max(1, (horizon - first - length) / step + 1)
        share = state.job.clock.share_of(deadline, 2 / (1 + windows_left))
        options = replace(state.options(share), node_limit=WINDOW_NODES, gap=1e-3, native={})
        upper = program.rows.upper.copy()
        upper[rows] -= reserve * (state.subproblem.capacity_periods >= first + length)
        window = replace(
            program, integer=program.integer & (periods < first + length), rows=replace(program.rows, upper=upper)
        )
        values = state.solve_restricted(free, values, options, window).values
        if values is None:
            return
        if first + length >= horizon:
            state.keep(values)
            return
        first += step


def round_relaxation(state: SearchState, relaxation: Floats, deadline: float) -> None:
    """Keeps the integers that are whole already, and solves for the rest, starting from all of them rounded up."""
    program = state.program
    state.relaxation = state.padded(relaxation, 0.0)
    values = state.solve_restricted(~program.integer, np.ceil(state.relaxation - FRACTIONAL), state.options()).values
    if values is None:
        return
    state.keep(values)
    free = ~program.integer
    free[state.fractional(state.relaxation)] = True
    options = replace(state.options(deadline), start=values, node_limit=WINDOW_NODES, gap=1e-3, native={})
    if (values := state.solve_restricted(free, values, options).values) is not None:
        state.keep(values)
