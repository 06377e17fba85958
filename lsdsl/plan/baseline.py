"""An earlier plan's releases, and the price of departing from them."""

from __future__ import annotations

from dataclasses import dataclass, field

from lsdsl.plan.model import Lot
from lsdsl.plant.model import Plant


@dataclass(frozen=True, slots=True)
class Baseline:
    """Periods are those of the new plan. What a route releases is a lot without a resource."""

    price: float  # of each unit by which a release differs
    first: int
    last: int  # where the earlier horizon ends, if that is within the new one
    lots: tuple[Lot, ...] = ()
    scenarios: dict[str, tuple[Lot, ...]] = field(default_factory=dict)  # one that is left out has `lots`


def change_term(plant: Plant) -> str:
    """The name of the cost term, which gives way to a cost of the model's own."""
    return "change of plan" if any(cost.name == "change" for cost in plant.rules.costs) else "change"
