"""A plant as the formulation sees it: one certain future, or several."""

from __future__ import annotations

import numpy as np

from lsdsl.diagnostics import Diagnostic
from lsdsl.formulate.assemble import assemble
from lsdsl.formulate.builder import Builder
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.limits import lot_limits, unbounded_lots
from lsdsl.formulate.recipe import Recipe
from lsdsl.plant.model import Plant
from lsdsl_backends.program import Flags, Floats

# A name in a Recipe: the program starts with few tangents, since more will be added where they are needed.
FEW_TANGENTS = "few_tangents"


class Lowering:
    """That of a certain plant, which is its own only future."""

    def __init__(self, plant: Plant, facts: list[Facts] | None = None) -> None:
        self.plant = plant
        self.facts = facts or [Facts(plant)]  # of each future
        self.has_curves = False  # expected values that the program can only approach by tangents
        self.has_forecasts = False  # of random demand or yields
        self.warnings: list[Diagnostic] = []

    def limits(self, recipe: Recipe) -> Floats:
        """Bounds on lots by future, process and period, as `lot_limits` gives them."""
        return lot_limits(self.facts[0], recipe)[None]

    def open_lots(self, recipe: Recipe) -> Flags:
        """In the same shape, the lots for which a bound has yet to be found."""
        return np.array([unbounded_lots(*each) for each in zip(self.facts, self.limits(recipe), strict=True)])

    def formulate(self, recipe: Recipe, builder: Builder | None = None) -> Formulation:
        return assemble(self.facts[0], recipe, builder)
