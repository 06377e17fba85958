"""Routes: an item made in steps, under lead-time rules."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from lsdsl.diagnostics import Position
from lsdsl.plant.processes import Component
from lsdsl.plant.series import Series


@dataclass(frozen=True, slots=True, eq=False)
class Machine:
    """One way to do a step, with whatever it leaves unsaid taken from the step."""

    resource: str | None
    position: Position
    time: float = 0.0
    lead_time: int = 0
    unit_cost: float = 0.0
    duration: float = 0.0


@dataclass(frozen=True, slots=True, eq=False)
class Step:
    name: str
    position: Position
    machines: tuple[Machine, ...]  # at least one
    wip_cost: float = 0.0  # the route's, unless the step has its own
    max_wait: int | None = None
    wip: float = 0.0


@dataclass(frozen=True, slots=True, eq=False)
class Window:
    """Bounds on the periods from one step to a later one."""

    source: str
    target: str
    position: Position
    min: int | None = None
    max: int | None = None

    @property
    def label(self) -> str:
        return f"{self.source} -> {self.target}"


@dataclass(frozen=True, slots=True, eq=False)
class Route:
    item: str
    position: Position
    steps: tuple[Step, ...]
    unit_cost: Series
    mode: str | None = None
    yield_: float = 1.0
    components: tuple[Component, ...] = ()
    waiting: Literal["fixed", "flexible"] = "fixed"
    min_cycle_time: int | None = None
    max_cycle_time: int | None = None
    valid_from: int | None = None
    valid_until: int | None = None
    windows: tuple[Window, ...] = ()
    target_cycle_time: int | None = None
    cycle_time_cost: float = 0.0
    early_cost: float | None = None  # `cycle_time_cost` unless given

    @property
    def label(self) -> str:
        return self.item if self.mode is None else f"{self.item} as {self.mode}"

    @property
    def spans(self) -> list[tuple[int, int, Window]]:
        """Each window, after the places of its two steps."""
        place = {step.name: index for index, step in enumerate(self.steps)} if self.windows else {}
        return [(place[window.source], place[window.target], window) for window in self.windows]

    @property
    def has_clocks(self) -> bool:
        """Whether a rule counts a unit's periods: since its release, in a window, or while it waits."""
        cycle = (self.min_cycle_time, self.max_cycle_time, self.target_cycle_time)
        return bool(self.windows) or cycle != (None, None, None) or any(s.max_wait is not None for s in self.steps)

    @property
    def cost_if_early(self) -> float:
        return self.cycle_time_cost if self.early_cost is None else self.early_cost
