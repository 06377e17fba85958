"""First plans, built period by period from the linear relaxation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.strategies.search.workbench import Workbench
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Floats, Indices
from lsdsl_backends.session import LpSession

FRACTIONAL = 1e-6
# A dive rounds so many columns at once that it takes about this many steps.
DIVE_STEPS = 300
WINDOW_NODES = 100
WINDOW_FRACTIONS = 16


def dive(bench: Workbench, deadline: float) -> None:
    """Rounds the earliest fractional columns, and solves the relaxation again, until none is left."""
    program, session = bench.program, LpSession(bench.program)
    options = replace(bench.options(deadline), native={})
    result = session.solve(options)
    if result.status != "optimal" or result.values is None:
        return
    bench.relaxation = result.values
    bench.part.prove(result.objective)
    periods = _periods(bench)
    at_once = 1 + len(_fractional(bench, result.values)) // DIVE_STEPS
    lower, upper = program.lower.copy(), program.upper.copy()

    def rounded(columns: Indices, values: Floats, up: bool) -> Result:
        bounds = (np.ceil(values[columns]), upper[columns]) if up else (lower[columns], np.floor(values[columns]))
        session.set_bounds(columns, *bounds)
        return session.solve(options)

    while result.values is not None and result.status == "optimal":
        values = result.values
        open_columns = _fractional(bench, values)
        if not len(open_columns):
            bench.keep(np.where(program.integer, np.round(values), values))
            return
        chosen = open_columns[np.lexsort((-(values[open_columns] % 1), periods[open_columns]))][:at_once]
        chosen = chosen[: max(1, np.count_nonzero(values[chosen] % 1 >= 0.5))]
        result, up = rounded(chosen, values, True), True
        if at_once == 1 or result.status != "optimal" or values[chosen[0]] % 1 < 0.5:
            other = rounded(chosen, values, False)
            if other.status == "optimal" and (result.status != "optimal" or other.objective < result.objective):
                result, up = other, False
            else:
                session.set_bounds(chosen, np.ceil(values[chosen]), upper[chosen])
        (lower if up else upper)[chosen] = (np.ceil if up else np.floor)(values[chosen])


def relax_and_fix(bench: Workbench, deadline: float, anticipation: float = 0.5) -> None:
    """Solves overlapping windows in turn, with earlier integers fixed and later ones relaxed (Stadtler 2003).

    A relaxed setup takes only a fraction of its time. As in Suerie 2005, the periods after the window therefore keep
    capacity back: `anticipation` of what rounding up the relaxation's setups would add.
    """
    program, periods, values = bench.program, _periods(bench), bench.relaxation
    if values is None:
        return
    horizon = int(periods.max()) + 1
    length = max(2, round(WINDOW_FRACTIONS * horizon / max(len(_fractional(bench, values)), 1)))
    first, step = 0, max(1, length // 2)
    rows = bench.part.capacity_rows
    rounding = np.where(program.integer, np.ceil(values - FRACTIONAL) - values, 0)
    reserve = anticipation * np.maximum(program.rows.matrix[rows] @ rounding, 0)
    while True:
        free = ~program.integer | (periods >= first)
        windows_left = max(1, (horizon - first - length) / step + 1)
        share = bench.job.clock.share_of(deadline, 2 / (1 + windows_left))
        options = replace(bench.options(share), node_limit=WINDOW_NODES, gap=1e-3)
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
    free[_fractional(bench, bench.relaxation)] = True
    options = replace(bench.options(deadline), start=values, node_limit=WINDOW_NODES, gap=1e-3, native={})
    if (values := bench.solve_piece(free, values, options).values) is not None:
        bench.keep(values)


def _fractional(bench: Workbench, values: Floats) -> Indices:
    return np.flatnonzero(bench.program.integer & (np.abs(values - np.round(values)) > FRACTIONAL))


def _periods(bench: Workbench) -> Indices:
    """A column of no period is decided last."""
    periods = bench.padded(bench.part.places.period, -1)
    return np.where(periods >= 0, periods, max(periods.max(), 0))
