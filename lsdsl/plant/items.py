"""Items: what is demanded and stocked."""

from __future__ import annotations

from dataclasses import dataclass

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series
from lsdsl.plant.uncertainty import DemandRisk


@dataclass(frozen=True, slots=True)
class OnHand:
    """A part of the initial stock that has a last period of its own."""

    position: Position
    quantity: float
    usable_through: int  # from 1, and maybe past the horizon


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    """A property that is None is absent: no backlog, no lost sales, no bound, and so on."""

    name: str
    position: Position
    demand: Series
    holding_cost: Series
    initial_stock: float = 0.0  # with the lots in `on_hand`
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
    final_stock: float | None = None
    on_hand: tuple[OnHand, ...] = ()
    split_demand: bool = True

    @property
    def perishable(self) -> bool:
        return self.shelf_life is not None or bool(self.on_hand)

    @property
    def disposable(self) -> bool:
        return self.disposal_cost is not None or self.perishable
