"""What happens on a resource whose setups carry over."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Activity:
    """Times count from the start of the resource's timeline. A run lies within one period."""

    kind: Literal["setup", "run", "outage"]
    name: str  # the item, `idle` for a setup that ends a campaign, or the outage
    start: float
    end: float
    period: int  # where it finishes
    mode: str | None = None
    quantity: float = 0.0


@dataclass(frozen=True, slots=True)
class Schedule:
    initial_setup: str  # an item or `idle`
    activities: tuple[Activity, ...] = ()  # in order
    initial_mode: str | None = None
    overtime: tuple[float, ...] | None = None  # by period: how much longer than its capacity it is on this timeline
