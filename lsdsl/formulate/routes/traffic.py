"""What every formulation of routes has to say."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.routes.paths import Operations, Paths
from lsdsl_backends.program import Floats

Parcels = tuple[Paths, Floats]  # timed routes, and the units on each
TOTALS = ("route_release", "route_output", "route_load")


@dataclass(frozen=True, eq=False)
class Traffic:
    """The units on one route."""

    operations: Operations
    released: Linear  # by period
    work: Linear  # units by operation and period
    waiting_cost: Linear
    decode: Callable[[Floats], Parcels]


def route_axis(model: Formulation) -> PlantAxis:
    plant = model.plant
    items = np.array([plant.item_index[route.item] for route in plant.routes])
    return PlantAxis("route", [route.label for route in plant.routes], items)


def add_totals(model: Formulation) -> tuple[Linear, Linear, Linear]:
    """Stand-ins for all that routes release, finish and load, in consecutive columns.

    Whatever rows and costs the rest of the model puts on these, a timed route's column is a sum of theirs.
    """
    facts, variables = model.facts, model.builder.variables
    by_route = (route_axis(model), facts.period_axis)
    return (
        variables(TOTALS[0], by_route, "Units released on a route."),
        variables(TOTALS[1], by_route, "Units that finish a route."),
        variables(TOTALS[2], (facts.resource_axis, facts.period_axis), "Load from routes."),
    )
