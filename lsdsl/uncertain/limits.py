"""Bounds on lots that stay valid under uncertainty. The frame's reasoning is run on a plant with ample demand."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.limits import lot_limits
from lsdsl.formulate.recipe import Recipe
from lsdsl.plant.model import Plant
from lsdsl.uncertain.forecast import Forecast
from lsdsl.uncertain.scope import all_ways
from lsdsl_backends.program import Floats

# Stands for a demand that nothing bounds; a limit that follows from it is no limit.
ENDLESS = 1e24
LARGEST_LIMIT = 1e15


def ample_limits(plant: Plant, forecasts: list[Forecast], recipe: Recipe, endless: set[str]) -> Floats:
    """Demand gives no bound for the `endless` items, nor under random yield, where more output adds more risk."""
    endless = endless | {process.item for process in plant.processes if process.yield_sd}
    margins = {forecast.item.name: forecast.margin for forecast in forecasts}
    items = []
    for item in plant.items:
        if item.name in margins or item.name in endless:
            demand = item.demand.copy()
            demand[-1] += ENDLESS if item.name in endless else margins[item.name]
            item = replace(item, demand=demand, backlog_cost=np.zeros(len(demand)), max_backlog=None)
        items.append(item)
    limit = lot_limits(Facts(replace(plant, items=tuple(items))), recipe.plus("netting"))
    return np.where(limit < LARGEST_LIMIT, limit, np.inf)


def entangled_items(plants: list[Plant], decide_now: tuple[str, ...]) -> set[str]:
    """The items whose lots the needs of the single scenarios do not bound.

    Shared lots can leave a surplus in one scenario, which pays to be made into a parent, or take more of a component
    than any one scenario would. Shared setups do the same through minimum lots and campaigns.
    """
    forcing = any(p.min_lot is not None or plant.on_timeline(p) for plant in plants for p in plant.processes)
    if not ("quantities" in decide_now or (decide_now and forcing)):
        return set()
    linked = set()
    for plant in plants:
        for way in all_ways(plant):
            if others := {part.item for part in (*way.components, *getattr(way, "co_products", ()))}:
                linked |= {way.item, *others}
    return linked


def most_supply(facts: Facts, forecast: Forecast) -> float:
    """A bound on all that an item's lots bring, where nothing but its demand speaks for them."""
    processes = facts.processes_of(forecast.item.name)
    rules = facts.plant.rules
    linked = any(facts.plant.processes[i].components or facts.plant.processes[i].co_products for i in processes)
    forced = facts.least_lot[processes].any() or facts.on_timeline[processes].any()
    if not forecast.dynamic and (linked or forced or forecast.random_yield or rules.constraints or rules.costs):
        return np.inf
    return max(0.0, float((forecast.demand - forecast.fixed).max()) + forecast.margin)
