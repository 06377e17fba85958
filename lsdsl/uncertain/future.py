"""The formulation of one future: a whole plant without scenarios, or one scenario."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.assemble import PARTS, assemble
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.recipe import Frozen, Recipe
from lsdsl.formulate.stocks import add_stock_balance
from lsdsl.plant.model import Plant, random_items
from lsdsl.uncertain.curves import Curves
from lsdsl.uncertain.forecast import Forecast
from lsdsl.uncertain.limits import most_supply
from lsdsl.uncertain.overtime import add_expected_overtime
from lsdsl.uncertain.robust import add_protected_capacity
from lsdsl.uncertain.scope import has_cycles
from lsdsl.uncertain.stocks import RandomStocks
from lsdsl_backends.program import Flags, Floats


class Future:
    """Its `facts` leave out the demand of random items, which `RandomStocks` takes over.

    The `shared` processes get a setup's binary in every period, so that it can be tied to those of other scenarios.
    """

    def __init__(self, plant: Plant, shared: Flags, name: str | None = None) -> None:
        self.plant, self.name, stated = plant, name, Facts(plant)
        self.forecasts = [Forecast.of(stated, index, risk) for index, risk in random_items(plant).items()]
        items = list(plant.items)
        for each in self.forecasts:
            items[each.index] = replace(
                each.item, demand=np.zeros(plant.periods), backlog_cost=None, lost_sale_cost=None, initial_backlog=0
            )
        self.facts = facts = Facts(replace(plant, items=tuple(items)))
        facts.needs_setup = facts.needs_setup | (shared & ~facts.on_timeline)[:, None]
        cycled = [forecast.index for forecast in self.forecasts if forecast.needs_cycles]
        facts.needs_limit = facts.needs_limit | np.isin(facts.process_item, cycled)[:, None]
        self.has_curves = bool(self.forecasts) or bool(facts.processes.series("setup_time_sd").any())

    def own(self, recipe: Recipe) -> Recipe:
        """With this future's part of the frozen plan."""
        if (frozen := recipe.frozen) is None:
            return recipe
        if dynamic := [each.item for each in self.forecasts if each.dynamic]:
            message = f"`static_dynamic` replenishment of `{dynamic[0].name}` cannot be combined with frozen periods"
            raise refusal(message, dynamic[0].position, "its quantities are not fixed by a plan")
        return replace(recipe, frozen=Frozen(frozen.plan.scenarios.get(self.name or "", frozen.plan), frozen.periods))

    def tightened_by_cycles(self) -> list[Forecast]:
        """The static items that have setups, and cycles that they could do without."""
        switched = np.asarray(self.facts.needs_limit.any(axis=1))
        return [
            forecast
            for forecast in self.forecasts
            if not forecast.needs_cycles
            and switched[self.facts.processes_of(forecast.item.name)].any()
            and has_cycles(self.plant, forecast.item)
        ]

    def formulate(self, recipe: Recipe, curves: Curves, limit: Floats, may_set_up: Flags) -> Formulation:
        def allow_setups(model: Formulation) -> None:
            model.may_set_up = may_set_up

        def most(forecast: Forecast) -> float:
            held_to_others = self.name is not None or recipe.frozen is not None
            return np.inf if held_to_others else most_supply(self.facts, forecast)

        stocks = RandomStocks(self.forecasts, curves, most)
        parts = [stocks.add if part is add_stock_balance and self.forecasts else part for part in PARTS]
        parts = [allow_setups, *parts, partial(add_expected_overtime, curves), add_protected_capacity]
        with nullcontext() if self.name is None else curves.builder.scope("scenario", self.name):
            return assemble(self.facts, self.own(recipe), curves.builder, limit=limit, parts=parts)
