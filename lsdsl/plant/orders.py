"""Customer orders: demand with an identity."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series


@dataclass(frozen=True, slots=True, eq=False)
class Order:
    name: str
    item: str
    position: Position
    quantity: float
    due: int  # a period of the horizon
    late_cost: float | None = None  # None: on time
    max_late: int | None = None  # only with a late_cost
    lost_cost: float | None = None  # None: all is delivered within the horizon
    in_full: bool = False
    priority: int | None = None
    customer: str | None = None

    def last_period(self, periods: int) -> int:
        """The last in which it may be delivered, in a horizon of so many."""
        if self.late_cost is None:
            return self.due
        return periods if self.max_late is None else min(self.due + self.max_late, periods)

    @property
    def cost_terms(self) -> tuple[str, str]:
        """Those that its late and its lost cost count towards."""
        return ("backlog", "lost_sales") if self.priority is None else (priority_term(self.priority),) * 2


def priority_term(priority: int) -> str:
    """The cost term of the late and lost orders of one priority."""
    return f"priority {priority} orders"


def quantities_due(orders: Sequence[Order], item_index: Mapping[str, int], periods: int) -> Series:
    """By item and period."""
    cells = np.array([item_index[order.item] * periods + order.due - 1 for order in orders], dtype=np.intp)
    due = np.bincount(cells, [order.quantity for order in orders], len(item_index) * periods).astype(float)
    due.flags.writeable = False
    return due.reshape(-1, periods)
