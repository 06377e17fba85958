"""Amounts and lists in sentences."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from lsdsl.plant.horizon import Horizon
from lsdsl.plant.series import Series

NOISE = 1e-7


def amount(value: float) -> str:
    return f"{value:,.10g}"


def rough(value: float) -> str:
    return amount(float(f"{value:.6g}"))


def rounded_up(value: float, digits: int) -> float:
    """Up, since a little less than a relief is no relief. The whole part is kept, and a solver's noise is not."""
    if value < NOISE:
        return 0.0
    scale = 10.0 ** max(0, digits - 1 - math.floor(math.log10(value)))
    return max(1, math.ceil((value - NOISE) * scale)) / scale


def listed(parts: Sequence[str], most: int = 3) -> str:
    shown = [*parts[:most], f"{len(parts) - most:,} more"] if len(parts) > most + 1 else list(parts)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def by_period(values: Series, horizon: Horizon) -> str:
    return listed([f"{amount(values[t])} in {horizon.phrase(int(t) + 1)}" for t in np.flatnonzero(values)], 12)


def last_period(values: Series, horizon: Horizon) -> str:
    return horizon.phrase(int(np.flatnonzero(values)[-1]) + 1)
