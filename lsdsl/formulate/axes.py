"""Axes that know which parts of the plant they stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsdsl_backends.program import Axis, Indices


@dataclass(frozen=True, eq=False)
class PlantAxis(Axis):
    """Each label's item, resource and period, from 0 and -1 for none. Searches for plans free variables by these."""

    items: Indices | None = None
    resources: Indices | None = None
    periods: Indices | None = None

    def take(self, positions: Sequence[int] | Indices) -> PlantAxis:
        chosen = np.asarray(positions, dtype=np.intp)
        parts = (None if part is None else part[chosen] for part in (self.items, self.resources, self.periods))
        return PlantAxis(self.name, [self.labels[position] for position in chosen.tolist()], *parts)
