"""The deterministic equivalent of a plant under uncertainty."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.formulate.builder import Builder
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.limits import capped, lot_limits
from lsdsl.formulate.recipe import Recipe
from lsdsl.plant.model import Plant
from lsdsl.uncertain.curves import Curves
from lsdsl.uncertain.future import Future
from lsdsl.uncertain.limits import common_limits, entangled_items, shared_setups, too_late, with_margins
from lsdsl.uncertain.lowering import FEW_TANGENTS, Lowering
from lsdsl.uncertain.scenarios import join, setups_that_matter
from lsdsl.uncertain.scope import scope_warnings
from lsdsl.verify.ledger import Ledger
from lsdsl_backends.program import Flags, Floats


class DeterministicEquivalent(Lowering):
    def __init__(self, plant: Plant, decided: Ledger | None = None) -> None:
        shared = setups_that_matter(plant)
        self.futures = [Future(each.plant, shared, each.name) for each in plant.scenarios] or [Future(plant, shared)]
        super().__init__(plant, [future.facts for future in self.futures])
        self.decided, self.warnings = decided, scope_warnings(plant)
        self.has_curves = any(future.has_curves for future in self.futures)
        self.has_forecasts = any(future.forecasts for future in self.futures)
        entangled = entangled_items([future.plant for future in self.futures], plant.decide_now)
        self._ample = [with_margins(future.facts, future.forecasts, entangled) for future in self.futures]

    def limits(self, recipe: Recipe) -> Floats:
        uncapped, decide_now = replace(recipe, lot_cap=None), self.plant.decide_now
        pairs = zip(self.futures, self._ample, strict=True)
        limits = np.array([lot_limits(ample, future.own(uncapped)) for future, ample in pairs])
        if "quantities" in decide_now:
            limits = limits if self.decided is None else np.maximum(limits, self.decided.released)
            limits[:] = common_limits(self.facts, limits)
        elif decide_now:
            limits[:, too_late(self.facts)] = 0
        return np.array([capped(facts, own, recipe.lot_cap) for facts, own in zip(self.facts, limits, strict=True)])

    def open_lots(self, recipe: Recipe) -> Flags:
        found = super().open_lots(recipe)
        if "quantities" in self.plant.decide_now:  # the first scenario's lots stand for all
            found[0], found[1:] = found.any(axis=0), False
        return found

    def formulate(self, recipe: Recipe, builder: Builder | None = None) -> Formulation:
        curves, limits = Curves(builder or Builder(), dense=not recipe.has(FEW_TANGENTS)), self.limits(recipe)
        may_set_up = limits > 0
        if self.plant.decide_now:
            may_set_up[:] = shared_setups(self.facts, limits) | (self.decided is not None and self.decided.setups > 0)
        models = [
            future.formulate(recipe, curves, *own)
            for future, *own in zip(self.futures, limits, may_set_up, strict=True)
        ]
        whole = join(self.plant, models, self.decided) if self.plant.scenarios else models[0]
        whole.tangents = curves.separators
        return whole
