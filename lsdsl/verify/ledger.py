"""What a plan amounts to: its flows, its costs and the rules that it breaks."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lsdsl.diagnostics import Position
from lsdsl.plan.model import ByPeriod, Lot
from lsdsl.plan.orders import Delivery
from lsdsl.plan.whole_demands import Served
from lsdsl.plant.model import Plant
from lsdsl.plant.orders import Order
from lsdsl.plant.series import Series

TOLERANCE = 1e-6


@dataclass(frozen=True, slots=True)
class Violation:
    message: str
    position: Position | None = None


@dataclass(frozen=True, slots=True, eq=False)
class QueueAccount:
    """One `make` on a queue, by period. Times are in periods."""

    released: Series
    lots: Series
    lot_size: Series
    lot_time: Series
    wait: Series
    wip: Series  # closing
    mean_wip: Series

    @property
    def output(self) -> Series:
        return self.lots * self.lot_size

    @property
    def needed_wip(self) -> Series:
        return self.output * (self.lot_time + self.wait)


class Ledger:
    """Arrays are by item, resource, process or route, in the plant's order, and then by period."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.made, self.used, self.stock, self.backlog, self.lost, self.sold, self.disposed = np.zeros(
            (7, len(plant.items), plant.periods)
        )
        # `setup_load` is the part of `load` that goes on setups.
        self.load, self.setup_load, self.overtime = np.zeros((3, len(plant.resources), plant.periods))
        self.released, self.setups = np.zeros((2, len(plant.processes), plant.periods))
        self.route_released = np.zeros((len(plant.routes), plant.periods))
        self.lots: list[tuple[int, Lot]] = []  # those that the model knows, each with its process
        # The work that the plan left open, as it was spread: by process key, period of release and resource.
        self.spread_work: dict[tuple[object, int, str], list[ByPeriod]] = defaultdict(list)
        # Of customer orders: what leaves stock, what is late at the period's end, and what is lost, when it was due.
        self.delivered, self.order_backlog, self.order_lost = np.zeros((3, len(plant.items), plant.periods))
        self.stated_deliveries: dict[str, tuple[Delivery, ...]] = {}
        # `units` is 1 for a resource without any, and `capacity` is that of all its units.
        self.units, self.capacity, self.maintenance_load = np.zeros((3, len(plant.resources), plant.periods))
        self.vehicles = np.zeros((len(plant.lanes), plant.periods))
        self.tanks: dict[tuple[str, int], tuple[str, float]] = {}  # by exclusive storage and period: item and quantity
        self.whole_demands: dict[str, tuple[Served, ...]] = {}
        self.queues: dict[int, QueueAccount] = {}  # by process
        self.costs: dict[str, float] = {}
        self.violations: list[Violation] = []

    @property
    def total(self) -> float:
        return float(sum(self.costs.values()))

    def deliveries(self, order: Order) -> tuple[Delivery, ...]:
        """In the order of their periods. The rest of the order is lost."""
        stated = self.stated_deliveries.get(order.name)
        return (Delivery(order.due, order.quantity),) if stated is None else stated

    def pay(self, term: str, amount: float) -> None:
        self.costs[term] = self.costs.get(term, 0.0) + float(amount)

    def flag(self, message: str, position: Position | None = None) -> None:
        self.violations.append(Violation(message, position))

    def require_at_most(
        self, amount: ArrayLike, limit: ArrayLike, what: str, position: Position | None, scale: ArrayLike = 0.0
    ) -> None:
        """Flags the first period over the limit. `what` is a sentence with {when}, {amount}, {limit} or {excess}."""
        amount, limit = np.asarray(amount), np.asarray(limit)
        size = np.maximum(np.maximum(np.abs(amount), scale), 1.0)
        within = amount - limit <= TOLERANCE * size
        if within.all():
            return
        broken = np.flatnonzero(~within)
        found, allowed = (float(np.broadcast_to(series, within.shape)[broken[0]]) for series in (amount, limit))
        facts = {"amount": found, "limit": allowed, "excess": found - allowed}
        message = what.replace("{when}", self.plant.horizon.phrase(int(broken[0]) + 1))
        for name, value in facts.items():
            message = message.replace(f"{{{name}}}", f"{value:.6g}")
        later = len(broken) - 1
        self.flag(message + (f" (and in {later} later period{'s' * (later > 1)})" if later else ""), position)


def exceeds(amount: float, limit: float, scale: float = 0.0) -> bool:
    """Whether an amount is over a limit by more than rounding explains. What is not a number is over."""
    return not (math.isfinite(amount) and amount - limit <= TOLERANCE * max(1.0, abs(amount), scale))


def differs(first: float, second: float, scale: float = 0.0) -> bool:
    return exceeds(first, second, scale) or exceeds(second, first, scale)


def is_multiple(amount: float, unit: float) -> bool:
    return abs(amount - round(amount / unit) * unit) <= TOLERANCE * min(1.0, unit) + 1e-12 * amount
