"""How units travel along routes."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class TimedRoute:
    """Units that pass the same machines in the same periods. They are unfinished if the steps run out early."""

    item: str
    quantity: float
    released: int | None  # None for initial work in process
    periods: tuple[int, ...]
    machines: tuple[str | None, ...]
    first_step: int = 1
    mode: str | None = None
