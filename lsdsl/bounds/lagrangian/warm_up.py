"""Calls each kernel once, on one period of one echelon."""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.lagrangian.kernels.records import Amounts
from lsdsl.bounds.lagrangian.recursion import Recursion


def warm_up() -> None:
    first = np.zeros((1, 1), dtype=np.intp)
    Recursion(np.ones((1, 1)), first[0], first, first, np.ones(1, dtype=bool)).solve(Amounts(*np.ones((6, 1, 1))))
