"""Cyclic schedules: lots that repeat for ever."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class CyclicLot:
    item: str
    start: float  # of its setup, in units of time from the start of the cycle
    quantity: float


@dataclass(frozen=True, slots=True)
class Cycle:
    """All that one resource does, or the orders for one item that needs no resource."""

    resource: str | None
    length: float
    lots: tuple[CyclicLot, ...]
