"""Resources: what has a capacity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series
from lsdsl.plant.timelines import Timeline


@dataclass(frozen=True, slots=True, eq=False)
class Units:
    """People, shifts or machines, of which the plan picks the number in each period."""

    position: Position
    min: Series
    cost: Series
    add_cost: Series
    remove_cost: Series
    max: Series | None = None
    initial: float = 0.0
    integer: bool = False


@dataclass(frozen=True, slots=True)
class Maintenance:
    name: str
    position: Position
    duration: float
    first: int  # periods of the horizon
    last: int


@dataclass(frozen=True, slots=True, eq=False)
class Resource:
    name: str
    position: Position
    capacity: Series  # for each unit, if it has units; and so is max_overtime
    overtime_cost: Series | None = None  # None: no overtime
    max_overtime: Series | None = None  # None: no limit
    timeline: Timeline | None = None  # None: setups are per period
    units: Units | None = None
    maintenance: tuple[Maintenance, ...] = ()
    slack: float = 0.0  # of a cyclic schedule, as is the next
    max_cycle_time: float | None = None
    congestion: Literal["none", "queue"] = "none"

    @property
    def full_capacity(self) -> Series:
        """With as many units as it may have. A timeline is this long, and stands still for the units that it lacks."""
        return self._with_all_units(self.capacity)

    @property
    def full_overtime(self) -> Series:
        """The most overtime, likewise."""
        if self.overtime_cost is None or self.max_overtime is None:
            return np.full(len(self.capacity), 0.0 if self.overtime_cost is None else np.inf)
        return self._with_all_units(self.max_overtime)

    def _with_all_units(self, per_unit: Series) -> Series:
        if self.units is None:
            return per_unit
        return np.where(per_unit > 0, np.inf, 0.0) if self.units.max is None else per_unit * self.units.max
