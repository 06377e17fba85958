"""Turns a solution of the master that nearly keeps its rows into one that does."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.bounds.routes.master import Master, Pool
from lsdsl_backends.interface import Options
from lsdsl_backends.program import Floats
from lsdsl_backends.solvers import solve


def mended(master: Master, pool: Pool, values: Floats, trace: float, options: Options) -> Floats | None:
    """Each timed route shrinks as its most overloaded row asks, and the rest of the model is solved around them.

    Those that carry less than `trace` go. The pool starts with the initial work in process that rests.
    """
    width, resting, wip_rows = master.own.width, len(master.wip), slice(master.first_wip[0], None)
    units = np.where(values[width:] > trace, values[width:], 0)
    units[:resting] = 0
    load, limited = units @ pool.entries, master.is_capacity.copy()
    limited[wip_rows] = True
    room = np.maximum(
        master.upper - np.clip(values[:width], master.own.lower, master.own.upper) @ master.own_entries, 0
    )
    over = limited & (load > room)
    share = np.ones(master.height)
    share[over] = room[over] / load[over]
    rows = pool.entries.indptr
    if (filled := np.flatnonzero(np.diff(rows))).size:
        units[filled] *= np.minimum.reduceat(share[pool.entries.indices], rows[filled])
    units[:resting] = np.maximum(master.wip - (units @ pool.entries)[wip_rows], 0)
    own = np.arange(master.first_wip[0])
    program, taken = master.program(master.empty(), own), (units @ pool.entries)[own]
    around = replace(program.rows, lower=program.rows.lower - taken, upper=program.rows.upper - taken)
    found = solve(replace(program, rows=around), "highs", options).values
    return None if found is None else np.append(found, units)
