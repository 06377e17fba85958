"""What is not known when the plan is made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series


@dataclass(frozen=True, slots=True)
class Service:
    position: Position
    no_stockout: float | None = None
    fill_rate: float | None = None
    delta: float | None = None
    within: int = 0  # periods that demand may wait and still count as served; all of it is due at the horizon
    exempt: int = 0  # first periods that `no_stockout` and `fill_rate` leave out; replanning cannot change them


@dataclass(frozen=True, slots=True, eq=False)
class DemandRisk:
    sd: Series | None = None
    deviation: Series | None = None
    replenishment: Literal["static", "static_dynamic"] = "static"
    services: tuple[Service, ...] = ()


@dataclass(frozen=True, slots=True)
class Robustness:
    position: Position
    budget: float
