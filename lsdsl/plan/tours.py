"""Where a fleet's vehicles drive."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Tour:
    """From the depot to each stop in turn, and back. It carries all that the fleet ships to them in the period."""

    fleet: str
    period: int
    stops: tuple[str, ...]
