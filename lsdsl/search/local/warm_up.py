"""Calls each kernel once, on the smallest of plants."""

from __future__ import annotations

import numpy as np

from lsdsl.diagnostics import Position, Source
from lsdsl.plant.horizon import Horizon
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.search.arrays import EQUAL_WEIGHTS
from lsdsl.search.drafting.draft import Draft
from lsdsl.search.local.walk import Walk
from lsdsl.search.problem import Problem


def warm_up() -> None:
    plant = Plant("", Horizon(1), (Item("", Position(Source("", ""), 1, 1), np.zeros(1), np.zeros(1)),))
    Walk(Problem(plant), Draft(np.zeros((0, 1)), []), EQUAL_WEIGHTS, 0)
