"""Items: what is demanded and stocked."""

from __future__ import annotations

from dataclasses import dataclass

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series
from lsdsl.plant.uncertainty import DemandRisk


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    """A property that is None is absent: no backlog, no lost sales, no bound, and so on."""

    name: str
    position: Position
    demand: Series
    holding_cost: Series
    initial_stock: float = 0.0
    receipts: Series | None = None
    backlog_cost: Series | None = None
    initial_backlog: float = 0.0
    max_backlog: Series | None = None
    lost_sale_cost: Series | None = None
    optional_demand: Series | None = None
    price: Series | None = None
    min_stock: Series | None = None
    max_stock: Series | None = None
    safety_stock: Series | None = None
    safety_cost: Series | None = None
    disposal_cost: Series | None = None
    shelf_life: int | None = None
    decay: float = 0.0
    risk: DemandRisk | None = None

    @property
    def disposable(self) -> bool:
        return self.disposal_cost is not None or self.shelf_life is not None
