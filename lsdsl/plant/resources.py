"""Resources: what has a capacity."""

from __future__ import annotations

from dataclasses import dataclass

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series
from lsdsl.plant.timelines import Timeline


@dataclass(frozen=True, slots=True, eq=False)
class Resource:
    name: str
    position: Position
    capacity: Series
    overtime_cost: Series | None = None  # None: no overtime
    max_overtime: Series | None = None  # None: no limit
    timeline: Timeline | None = None  # None: setups are per period
