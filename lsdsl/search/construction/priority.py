"""The rules by which Dixon-Silver picks the lot to extend next."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple


class Extension(NamedTuple):
    """Adding the next requirement to a lot."""

    saving: float  # in the lot's cost per period covered
    load: float  # the capacity that it takes, as a share of the period's
    setup_cost: float
    held: float  # the lot's holding cost so far
    holding: float  # what this adds to that
    covered: float  # periods, so far
    size: float  # of the lot so far, as a share of the period's capacity
    setup_load: float  # the same for its setup
    free: float  # the share of the period's capacity that is left
    pressure: float  # the load of the requirement's own period, as a share of its capacity


Rule = Callable[[Extension], float]


def dixon_silver(lot: Extension) -> float:
    return lot.saving / lot.load


def evolved(lot: Extension) -> float:
    """The winner of `python -m benchmarks.priority_rules`."""
    urgency = lot.free + lot.pressure
    return (urgency + lot.setup_cost / lot.covered) / lot.load * urgency
