"""The decisions that make up a plan."""

from __future__ import annotations

from dataclasses import dataclass, field

from lsdsl.plan.cutting import Pattern
from lsdsl.plan.cycles import Cycle
from lsdsl.plan.orders import Delivery
from lsdsl.plan.queues import Clearing
from lsdsl.plan.routes import TimedRoute
from lsdsl.plan.timelines import Schedule
from lsdsl.plan.tours import Tour
from lsdsl.plan.uncertainty import Worth
from lsdsl.plan.whole_demands import Served

ByPeriod = tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Lot:
    """What one `make`, `buy` or `ship` releases in one period."""

    item: str
    period: int
    quantity: float
    resource: str | None = None
    mode: str | None = None
    origin: str | None = None
    setups: int = 1  # 0 only where the setup carries over
    time: float | None = None  # running time, where the plan picks the speed
    work: dict[str, ByPeriod] | None = None  # by resource with bounded profiles: the work from `period` on
    order_up_to: float | None = None  # under static_dynamic replenishment; `quantity` is then only what is expected
    patterns: tuple[Pattern, ...] | None = None  # of a `cut`
    loads: tuple[tuple[int, float], ...] | None = None  # where its lane is packed: each vehicle, and the quantity in it

    @property
    def key(self) -> tuple[str, str | None, str | None, str | None]:
        return self.item, self.resource, self.mode, self.origin


@dataclass(frozen=True, slots=True)
class ItemPlan:
    """Stock and backlog that are left out follow from the rest; any other series that is left out is 0."""

    stock: ByPeriod | None = None
    backlog: ByPeriod | None = None
    lost: ByPeriod | None = None
    sold: ByPeriod | None = None
    disposed: ByPeriod | None = None


@dataclass(frozen=True, slots=True)
class Plan:
    periods: int
    lots: tuple[Lot, ...] = ()
    items: dict[str, ItemPlan] = field(default_factory=dict)
    timelines: dict[str, Schedule] = field(default_factory=dict)
    routes: tuple[TimedRoute, ...] = ()
    open_work: tuple[Lot, ...] = ()  # orders in progress whose remaining work the plan spreads
    variables: dict[str, float] = field(default_factory=dict)  # users' own; one that is left out is 0
    scenarios: dict[str, Plan] = field(default_factory=dict)  # `lots` then holds their expected quantities
    worth: Worth | None = None
    # An order that is left out is delivered in full when it is due. What an order's deliveries leave open is lost.
    orders: dict[str, tuple[Delivery, ...]] = field(default_factory=dict)
    units: dict[str, ByPeriod] = field(default_factory=dict)  # by resource; one that is left out keeps its `initial`
    maintenance: dict[str, dict[str, int]] = field(default_factory=dict)  # by resource and name: the period
    vehicles: dict[str, ByPeriod] = field(default_factory=dict)  # by lane, where a rule wants more than the cargo needs
    tours: tuple[Tour, ...] = ()
    cycles: tuple[Cycle, ...] = ()  # under `horizon cyclic`, and then the whole plan
    # Where these two are left out or do not hold, the verifier looks for others.
    tanks: dict[str, tuple[str | None, ...]] = field(default_factory=dict)  # by exclusive storage and period: the item
    whole_demands: dict[str, tuple[Served, ...]] = field(default_factory=dict)  # by item
    queues: tuple[Clearing, ...] = ()  # in the place of `lots`, on a resource with `congestion = queue`


def lot_label(key: tuple[str, str | None, str | None, str | None]) -> str:
    item, resource, mode, origin = key
    parts = (("on", resource), ("from", origin), ("as", mode))
    return " ".join([item, *(f"{word} {name}" for word, name in parts if name is not None)])
