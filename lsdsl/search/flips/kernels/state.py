"""The arrays that the kernels work on. The program is `matrix @ values == 0`, with a logical column for each row."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]

ENTRY = np.dtype([("value", "f8"), ("index", "i8")])
# `sense` is 1 at the lower bound, -1 at the upper, and 0 where basic or fixed. `weight` is the dual steepest edge's.
COLUMN = np.dtype(
    [(name, "f8") for name in ("value", "reduced", "lower", "upper", "sense", "weight")] + [("row", "i8")]
)
ETA = np.dtype([("pivot", "f8"), ("row", "i4"), ("end", "i4")])
OPERATION = np.dtype([("factor", "f8"), ("source", "i4"), ("target", "i4")])
# A row of the original program, as bounds on its one column or on its logical.
LIMIT = np.dtype([("lower", "f8"), ("upper", "f8"), ("column", "i8")])
SETUP = np.dtype([("cost", "f8"), ("key", "u8"), *((name, "i4") for name in ("on", "best", "line", "period"))])
MEMO = np.dtype([("key", "u8"), ("at_least", "f8")])
TALLY = np.dtype(
    [(name, "u8") for name in ("random", "key")]
    + [(name, "f8") for name in ("objective", "cost", "best", "work")]
    + [(name, "i8") for name in ("etas", "operations", "moved", "periods")]
)


class State(NamedTuple):
    """Each matrix is its starts and its entries. The second halves of `columns` and `basis` hold the accepted state."""

    column_starts: Records
    by_column: Records
    row_starts: Records
    by_row: Records
    setup_starts: Records
    by_setup: Records  # what each setup takes of the limits
    limit_starts: Records  # by column
    limits: Records
    costs: Records
    columns: Records
    basis: Records
    operations: Records  # the inverse of the basis when it was factorised
    etas: Records  # one for each pivot since
    eta_entries: Records
    setups: Records
    grid: Records  # the setups by line and period, with -1 for none
    groups: Records  # of each line: those of a resource share one
    leads: Records  # by line and line: how much earlier the second makes components for the first, or -1
    moved: Records
    memo: Records
    tally: Records
    entering: Records
    leaving: Records
    edge: Records
    alpha: Records
    marks: Records
    listed: Records
