"""Processes: each `make`, `buy` or `ship` is one way to get an item."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series, constant
from lsdsl.plant.timelines import Campaign


@dataclass(frozen=True, slots=True)
class Component:
    item: str
    position: Position
    quantity: float = 1.0  # the greatest, if it varies
    after: int = 0  # at most the lead time
    setup_quantity: float = 0.0
    by_period: Series | None = field(default=None, compare=False)  # of release, if the quantity varies


@dataclass(frozen=True, slots=True)
class CoProduct:
    item: str
    position: Position
    quantity: float = 1.0  # the greatest, if it varies
    by_period: Series | None = field(default=None, compare=False)
    after: int | None = None  # None: with the main output


def per_unit(part: Component | CoProduct, released: int) -> float:
    """Its quantity for a unit released in a period. Before the horizon it is that of period 1."""
    return part.quantity if part.by_period is None else float(part.by_period[max(released, 1) - 1])


def by_release(part: Component | CoProduct, periods: int) -> Series:
    return constant(part.quantity, periods) if part.by_period is None else part.by_period


@dataclass(frozen=True, slots=True)
class Alternative:
    """Lets a resource take any share of the work that is spread on another."""

    source: str  # that other resource
    speed: float = 1.0  # work done per unit of capacity
    cost: float = 0.0  # per unit of capacity


@dataclass(frozen=True, slots=True, eq=False)
class Use:
    """A process's need of one resource. Profiles have lead time + 1 entries.

    With `profile`, `time` is 0. With `max_profile`, `min_profile` is set too and `time` is the total to spread.
    An `alternative` has no `time` of its own, and its profiles bound the capacity that it may give.
    """

    resource: str
    position: Position
    time: Series
    setup_time: Series
    profile: tuple[float, ...] | None = None
    min_profile: tuple[float, ...] | None = None
    max_profile: tuple[float, ...] | None = None
    alternative: Alternative | None = None


@dataclass(frozen=True, slots=True)
class OpenOrder:
    """An `in_progress` order. `done` pairs a resource with the work per unit finished on it."""

    position: Position
    quantity: float
    released: int
    done: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Process:
    """Item, resource, mode and origin together tell it from the others."""

    kind: Literal["make", "buy", "ship", "cut", "into"]
    item: str
    position: Position
    unit_cost: Series
    setup_cost: Series
    resource: str | None = None
    mode: str | None = None
    origin: str | None = None  # the supplier, or the site shipped from
    uses: tuple[Use, ...] = ()  # distinct resources; that of `resource` comes first
    lead_time: int = 0
    yield_: float = 1.0
    min_lot: Series | None = None
    max_lot: Series | None = None
    batch: float | None = None
    integer: bool = False
    components: tuple[Component, ...] = ()
    co_products: tuple[CoProduct, ...] = ()
    in_progress: tuple[OpenOrder, ...] = ()
    min_rate: float | None = None  # set with max_rate; 0 lets the process run as slowly as it likes
    max_rate: float | None = None  # `time` on the resource is then 1 / max_rate
    campaign: Campaign | None = None
    time_deviation: Series | None = None
    setup_time_sd: Series | None = None
    yield_sd: float = 0.0
    valid_from: int | None = None  # the first and last period of release; either may be outside the horizon
    valid_until: int | None = None
    handling_cost: Series | None = None  # for each vehicle of its lane that holds some of a lot
    length: float = 0.0  # of a unit that is cut, or of a piece
    occupies: int = 0  # periods for which a lot has `resource` to itself; its use of it then has no times
    wip_cost: Series | None = None  # on a queue, as is the next
    initial_wip: float = 0.0

    def delay(self, part: CoProduct) -> int:
        """Periods from the release until the co-product enters stock."""
        return self.lead_time if part.after is None else part.after

    @property
    def last_output(self) -> int:
        """Periods from the release until all outputs have entered stock."""
        return max([self.lead_time, *map(self.delay, self.co_products)])

    @property
    def last_effect(self) -> int:
        """Periods from the release to the last in which the lot brings or occupies anything."""
        return max(self.last_output, self.occupies - 1)

    @property
    def key(self) -> tuple[str, str | None, str | None, str | None]:
        return self.item, self.resource, self.mode, self.origin

    def sharing(self, use: Use) -> list[tuple[Use, Alternative]]:
        """The uses that can do this one's work: itself, and then its alternatives."""
        others = [(each, each.alternative) for each in self.uses if each.alternative]
        return [(use, Alternative(use.resource)), *(pair for pair in others if pair[1].source == use.resource)]

    @property
    def other_items(self) -> list[str]:
        """Its components and co-products."""
        return [each.item for each in self.components] + [each.item for each in self.co_products]

    @property
    def label(self) -> str:
        """The process as a model spells it, such as `cola on filler as fast`."""
        parts = (("on", self.resource), ("from", self.origin), ("as", self.mode))
        return " ".join([self.item, *(f"{word} {name}" for word, name in parts if name is not None)])


@dataclass(frozen=True, slots=True, eq=False)
class Family:
    """A joint setup, paid in each period that releases a member. Its setup time falls on `resource`."""

    name: str
    position: Position
    members: tuple[str, ...]
    setup_cost: Series
    setup_time: Series
    resource: str | None = None
