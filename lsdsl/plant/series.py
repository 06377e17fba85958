"""Values by period. Entry 0 of a series is period 1."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float64]


@lru_cache(maxsize=4096)
def constant(value: float, periods: int) -> Series:
    """A read-only series, shared by everything that has the same value."""
    series = np.full(periods, value, dtype=np.float64)
    series.flags.writeable = False
    return series
