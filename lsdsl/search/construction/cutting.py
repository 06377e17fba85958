"""Cuts as many units as first fit decreasing needs for the pieces."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.cutting.packing import Packing
from lsdsl.search.construction.loading import Loading


def cut_for_pieces(loading: Loading, packing: Packing) -> None:
    """The patterns for which a period has no room go to the one before."""
    periods, first = loading.periods, loading.problem.frozen_periods
    for now in range(periods - 1, first - 1, -1):
        cell, cells = packing.process * periods + now, (packing.pieces * periods + now).tolist()
        loading.add(cell, -loading.quantity[cell])
        room = loading.fits(cell, overtime=True) if now > first else np.inf
        for counts, times in packing.first_fit(np.array([loading.quantity[each] for each in cells])).items():
            kept = min(times, room)
            loading.add(cell, float(kept))
            room -= kept
            for piece, count in zip(cells, counts, strict=True) if kept < times else ():
                loading.add(piece, float((kept - times) * count))
                loading.add(piece - 1, float((times - kept) * count))
