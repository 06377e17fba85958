"""Where in the plant each column of a program lies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lsdsl.formulate.axes import PlantAxis
from lsdsl_backends.program import Indices, Program


@dataclass(frozen=True, eq=False)
class Places:
    """By column, with -1 for none. A changeover has two items; any other column has the same item twice."""

    item: Indices
    other_item: Indices
    resource: Indices
    period: Indices

    @staticmethod
    def of(program: Program) -> Places:
        item, other_item, resource, period = np.full((4, program.width), -1, dtype=np.intp)
        for block in program.column_blocks:
            span = slice(block.start, block.stop)
            for axis, coordinates in zip(block.axes, block.coordinates(), strict=True):
                if not isinstance(axis, PlantAxis):
                    continue
                if axis.items is not None:
                    other_item[span] = item[span]
                for found, labels in ((item, axis.items), (resource, axis.resources), (period, axis.periods)):
                    if labels is not None:
                        found[span] = np.where(labels[coordinates] >= 0, labels[coordinates], found[span])
        return Places(item, np.where(other_item >= 0, other_item, item), resource, period)

    def take(self, columns: Indices) -> Places:
        return Places(self.item[columns], self.other_item[columns], self.resource[columns], self.period[columns])
