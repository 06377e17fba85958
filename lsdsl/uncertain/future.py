"""The formulation of one future: a whole plant without scenarios, or one scenario."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from lsdsl.formulate.assemble import PARTS, assemble
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.recipe import Recipe
from lsdsl.formulate.stocks import add_stock_balance
from lsdsl.plant.model import Plant
from lsdsl.plant.uncertainty import random_items
from lsdsl.uncertain.curves import Curves
from lsdsl.uncertain.forecast import Forecast
from lsdsl.uncertain.limits import most_supply
from lsdsl.uncertain.overtime import add_expected_overtime
from lsdsl.uncertain.robust import add_protected_capacity, with_protected_stocks
from lsdsl.uncertain.scope import has_cycles
from lsdsl.uncertain.stocks import RandomStocks
from lsdsl.verify.ledger import Ledger
from lsdsl_backends.program import Flags, Floats


class Future:
    def __init__(self, plant: Plant, recipe: Recipe, name: str | None = None, probability: float = 1.0) -> None:
        self.plant, self.recipe, self.name, self.probability = with_protected_stocks(plant), recipe, name, probability
        self.decided: Ledger | None = None  # a plan whose first stage is kept
        facts = Facts(self.plant)
        self.forecasts = [Forecast.of(facts, index, risk) for index, risk in random_items(self.plant).items()]
        items = list(self.plant.items)
        for each in self.forecasts:
            items[each.index] = replace(each.item, demand=np.zeros(plant.periods), backlog_cost=None, initial_backlog=0)
        self.facts = Facts(replace(self.plant, items=tuple(items)))

    def needs_limit(self) -> Flags:
        """By process and period, the lots that a binary switches off."""
        cycled = [forecast.index for forecast in self.forecasts if forecast.needs_cycles]
        return self.facts.needs_setup | (self.facts.on_timeline | np.isin(self.facts.process_item, cycled))[:, None]

    def tightened_by_cycles(self) -> list[Forecast]:
        """The static items that have setups, and cycles that they could do without."""
        switched = np.asarray(self.needs_limit().any(axis=1))
        return [
            forecast
            for forecast in self.forecasts
            if not forecast.needs_cycles
            and switched[self.facts.processes_of(forecast.item.name)].any()
            and has_cycles(self.plant, forecast.item)
        ]

    def formulate(self, curves: Curves, limit: Floats, may_set_up: Flags) -> tuple[Formulation, RandomStocks]:
        def allow_setups(model: Formulation) -> None:
            model.may_set_up = may_set_up

        stocks = RandomStocks(self.forecasts, curves, self._most_supply)
        parts = [stocks.add if part is add_stock_balance and self.forecasts else part for part in PARTS]
        parts += [partial(add_expected_overtime, curves), add_protected_capacity]
        return assemble(self.facts, self.recipe, curves.builder, limit=limit, parts=[allow_setups, *parts]), stocks

    def _most_supply(self, forecast: Forecast) -> float:
        held_to_others = self.name is not None or self.recipe.frozen is not None
        return np.inf if held_to_others else most_supply(self.facts, forecast)
