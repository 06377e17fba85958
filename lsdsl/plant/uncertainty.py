"""What is not known when the plan is made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series

if TYPE_CHECKING:
    from lsdsl.plant.model import Plant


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


def random_items(plant: Plant) -> dict[int, DemandRisk]:
    """The items whose stock is a random variable, by their place in the plant."""
    random_yield = {process.item for process in plant.processes if process.yield_sd}
    risks = ((index, item.name, item.risk or DemandRisk()) for index, item in enumerate(plant.items))
    return {index: risk for index, name, risk in risks if risk.sd is not None or risk.services or name in random_yield}


def deviating_items(plant: Plant) -> dict[int, Series]:
    """How far each item's demand may stray in a robust plan."""
    risks = ((index, item.risk) for index, item in enumerate(plant.items) if plant.robustness is not None)
    return {index: risk.deviation for index, risk in risks if risk is not None and risk.deviation is not None}
