"""Space that items share: in store and in vehicles."""

from __future__ import annotations

from dataclasses import dataclass

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series


@dataclass(frozen=True, slots=True, eq=False)
class Storage:
    name: str
    position: Position
    capacity: Series
    holds: tuple[tuple[str, float], ...]  # each item with its space per unit of closing stock
    overflow_cost: Series | None = None
    exclusive: bool = False  # an item's stock is then spread over all its exclusive storages


@dataclass(frozen=True, slots=True, eq=False)
class Lane:
    """Whole vehicles, shared by the lots that some processes release in one period."""

    name: str
    position: Position
    cargo: tuple[tuple[int, float], ...]  # each process, by its place in the plant, with its space per unit
    vehicle_size: float
    vehicle_cost: Series
    max_vehicles: Series | None = None
    split_lots: bool = True
