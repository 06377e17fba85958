"""Calls each kernel once, on the smallest of problems."""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.campaigns.kernels.fronts import add_root
from lsdsl.bounds.campaigns.kernels.sweeping import sweep_level
from lsdsl.bounds.campaigns.records import BUCKET, PRODUCT, Grid, Machine
from lsdsl.bounds.campaigns.sweeps import empty_table


def warm_up() -> None:
    one, steps = np.ones(1), np.arange(2)
    grid, table = Grid(np.zeros(1, BUCKET), steps, steps + 1, one), empty_table(4, 1, 1, 1)
    add_root(table, 1, 0, 1.0, 0)
    sweep_level(
        Machine(np.zeros(1, PRODUCT), one, one, one, one, one, one, steps), grid, table, grid, table, 0, 1.0, True
    )
