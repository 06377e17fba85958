"""Arithmetic along the period axis of plain arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lsdsl_backends.program import Floats


def delayed(table: Floats, periods: ArrayLike, *, hold: bool = False) -> Floats:
    """Each row moved later by its number of periods. What comes in from outside is 0, or the edge's value."""
    delay = np.asarray(periods, dtype=np.intp)[..., None]
    if not delay.any():
        return table
    source = np.broadcast_to(np.arange(table.shape[-1]) - delay, table.shape)
    inside = np.clip(source, 0, table.shape[-1] - 1)
    moved = np.take_along_axis(table, inside, axis=-1)
    return moved if hold else np.where(source == inside, moved, 0.0)


def remaining(table: Floats, combine: np.ufunc = np.add) -> Floats:
    """For each period, the sum (or other combination) from it to the horizon."""
    return combine.accumulate(table[..., ::-1], axis=-1)[..., ::-1]
