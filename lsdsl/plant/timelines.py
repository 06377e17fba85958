"""The rules of a resource whose setups carry over, and of the campaigns on it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from lsdsl.diagnostics import Position

# No item can have these names.
IDLE = "idle"
ANY = "any"


@dataclass(frozen=True, slots=True)
class Changeover:
    """Each end is an item, IDLE, or None for `*`."""

    source: str | None
    target: str | None
    position: Position
    time: float = 0.0
    cost: float = 0.0
    allowed: bool = True


@dataclass(frozen=True, slots=True)
class Outage:
    name: str
    position: Position
    duration: float
    earliest: float = 0.0
    latest: float | None = None


@dataclass(frozen=True, slots=True)
class Timeline:
    initial_setup: str = IDLE  # an item, IDLE or ANY
    initial_quantity: float = 0.0
    initial_run_time: float = 0.0
    changeovers: tuple[Changeover, ...] = ()  # in the model's order: the last match wins
    max_setups: int | None = None
    setups_per_item: int = 1
    max_products: int | None = None
    all_or_nothing: bool = False
    split_setups: bool = False
    idle: Literal["keeps_setup", "loses_setup", "forbidden"] = "keeps_setup"
    outages: tuple[Outage, ...] = ()
    setup_crew: str | None = None


@dataclass(frozen=True, slots=True)
class Campaign:
    position: Position
    min: float = 0.0
    max: float | None = None
    batch: float | None = None
    min_time: float = 0.0
    max_time: float | None = None
    available: Literal["continuous", "by_batch"] = "continuous"
    finish: bool = False
    constant_rate: bool = False
