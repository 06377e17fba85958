"""The whole plant."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from lsdsl.diagnostics import Position
from lsdsl.plant.cutting import Cut, cuts_among
from lsdsl.plant.fleets import Fleet
from lsdsl.plant.horizon import Horizon
from lsdsl.plant.items import Item
from lsdsl.plant.logistics import Lane, Storage
from lsdsl.plant.orders import Order, quantities_due
from lsdsl.plant.processes import Family, Process
from lsdsl.plant.resources import Resource
from lsdsl.plant.routes import Route
from lsdsl.plant.rules import Rules
from lsdsl.plant.series import Series
from lsdsl.plant.uncertainty import DemandRisk, Robustness


@dataclass(frozen=True, eq=False)
class Scenario:
    """The model again, with some of its params at other values."""

    name: str
    position: Position
    probability: float
    plant: Plant


@dataclass(frozen=True, eq=False)
class Plant:
    """Every name that one part gives to another is declared, and every series spans the horizon."""

    name: str
    horizon: Horizon
    items: tuple[Item, ...] = ()
    resources: tuple[Resource, ...] = ()
    processes: tuple[Process, ...] = ()
    families: tuple[Family, ...] = ()
    routes: tuple[Route, ...] = ()
    storages: tuple[Storage, ...] = ()
    lanes: tuple[Lane, ...] = ()
    rules: Rules = field(default_factory=Rules)
    scenarios: tuple[Scenario, ...] = ()
    decide_now: tuple[str, ...] = ()  # of `setups` and `quantities`
    robustness: Robustness | None = None
    orders: tuple[Order, ...] = ()
    fleets: tuple[Fleet, ...] = ()

    @property
    def periods(self) -> int:
        return self.horizon.periods

    @property
    def nonlinear(self) -> str | None:
        """The words that take the plant beyond any linear program, and to a method of its own."""
        return "horizon cyclic" if self.horizon.cyclic else "congestion = queue" if self.queued else None

    @cached_property
    def queued(self) -> tuple[int, ...]:
        """The processes whose lots wait in a queue."""
        queues = {resource.name for resource in self.resources if resource.congestion == "queue"}
        return tuple(index for index, each in enumerate(self.processes) if each.resource in queues) if queues else ()

    @cached_property
    def item_index(self) -> dict[str, int]:
        return {item.name: index for index, item in enumerate(self.items)}

    @cached_property
    def resource_index(self) -> dict[str, int]:
        return {resource.name: index for index, resource in enumerate(self.resources)}

    @cached_property
    def process_index(self) -> dict[tuple[str, str | None, str | None, str | None], int]:
        return {process.key: index for index, process in enumerate(self.processes)}

    @cached_property
    def order_index(self) -> dict[str, int]:
        return {order.name: index for index, order in enumerate(self.orders)}

    @cached_property
    def ordered(self) -> Series:
        """By item and period: the quantity of the orders that are due."""
        return quantities_due(self.orders, self.item_index, self.periods)

    @cached_property
    def cuts(self) -> tuple[Cut, ...]:
        return cuts_among(self.processes)

    def item(self, name: str) -> Item:
        return self.items[self.item_index[name]]

    def resource(self, name: str) -> Resource:
        return self.resources[self.resource_index[name]]

    def packed_cargo(self, lane: Lane) -> list[tuple[int, float]]:
        """The lane's cargo that takes space, if it matters which vehicle holds what."""
        fees = (self.processes[process].handling_cost for process, _ in lane.cargo)
        matters = not lane.split_lots or any(fee is not None and fee.any() for fee in fees)
        return [(process, space) for process, space in lane.cargo if space and matters]

    def on_timeline(self, process: Process) -> bool:
        return process.resource is not None and self.resource(process.resource).timeline is not None

    @cached_property
    def uncertain(self) -> bool:
        return (
            bool(self.scenarios)
            or self.robustness is not None
            or any(item.risk is not None for item in self.items)
            or any(p.time_deviation is not None or p.setup_time_sd is not None or p.yield_sd for p in self.processes)
        )


def random_items(plant: Plant) -> dict[int, DemandRisk]:
    """The items whose stock is a random variable, by their place in the plant."""
    random_yield = {process.item for process in plant.processes if process.yield_sd}
    risks = ((index, item.name, item.risk or DemandRisk()) for index, item in enumerate(plant.items))
    return {index: risk for index, name, risk in risks if risk.sd is not None or risk.services or name in random_yield}


def deviating_items(plant: Plant) -> dict[int, Series]:
    """How far each item's demand may stray in a robust plan."""
    risks = ((index, item.risk) for index, item in enumerate(plant.items) if plant.robustness is not None)
    return {index: risk.deviation for index, risk in risks if risk is not None and risk.deviation is not None}
