"""What uncertainty adds to the reasoning of `lot_limits`: safety margins, and lots or setups that scenarios share."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.limits import physical_limits, round_down
from lsdsl.plant.model import Plant
from lsdsl.uncertain.forecast import Forecast
from lsdsl.uncertain.scope import all_ways
from lsdsl_backends.program import Flags, Floats


def with_margins(future: Facts, forecasts: list[Forecast], entangled: set[str]) -> Facts:
    """A certain plant that can use all that this one can: each period's safety margin is a safety stock in it."""
    plant, items = future.plant, list(future.plant.items)
    for each in forecasts:
        items[each.index] = replace(
            each.item, safety_stock=each.margins, backlog_cost=each.backlog_cost, lost_sale_cost=None
        )
    facts = Facts(replace(plant, items=tuple(items)))
    facts.needs_limit = future.needs_limit
    # Under random yield more output adds more risk, so no margin is sure to be enough.
    names = entangled | {each.item.name for each in forecasts if each.random_yield}
    facts.beyond_demand[[plant.item_index[name] for name in names]] = True
    return facts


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


def common_limits(scenarios: list[Facts], own: Floats) -> Floats:
    """For lots that are the same in all scenarios: enough for each, and a quantity that every one can release."""
    step = np.array([_common_multiple(steps) for steps in np.transpose([each.lot_step for each in scenarios])])
    least = np.max([each.least_lot for each in scenarios], axis=0)
    unit = np.where(step > 0, step, 1)[:, None]
    enough = np.where(own.any(axis=0), np.maximum(own.max(axis=0), least), 0)
    enough = np.where(step[:, None] > 0, np.maximum(np.ceil(enough / unit - 1e-9), enough > 0) * unit, enough)
    possible = np.min([physical_limits(each) for each in scenarios], axis=0)
    return round_down(np.minimum(enough, possible), step, least)


def _common_multiple(steps: Floats) -> float:
    distinct = np.unique(steps[steps > 0])
    if len(distinct) < 2:
        return float(distinct.sum())
    ratios = (Fraction(step / distinct[0]).limit_denominator(10**6) for step in distinct)
    return float(distinct[0]) * math.lcm(*(ratio.numerator for ratio in ratios))


def too_late(scenarios: list[Facts]) -> Flags:
    """A shared setup stands for a lot in every scenario, however small, and none may arrive after the horizon."""
    first = scenarios[0]
    longest = np.max([each.last_output for each in scenarios], axis=0)
    late = np.arange(first.periods) + longest[:, None] >= first.periods
    late |= np.any([each.batches.barred for each in scenarios], axis=0)
    return late & first.needs_setup & ~first.on_timeline[:, None]


def shared_setups(scenarios: list[Facts], limits: Floats) -> Flags:
    """Where some scenario has a use for a setup, which the others then make too."""
    rewarded = np.any([each.ruled("setup", -1) for each in scenarios], axis=0)[:, None]
    possible = np.any([physical_limits(each) > 0 for each in scenarios], axis=0)
    return (limits.any(axis=0) | (rewarded & possible)) & ~too_late(scenarios)


def most_supply(facts: Facts, forecast: Forecast) -> float:
    """A bound on all that an item's lots bring, where nothing but its demand speaks for them."""
    processes = facts.processes_of(forecast.item.name)
    rules = facts.plant.rules
    linked = any(facts.plant.processes[i].components or facts.plant.processes[i].co_products for i in processes)
    forced = facts.least_lot[processes].any() or facts.on_timeline[processes].any()
    if not forecast.dynamic and (linked or forced or forecast.random_yield or rules.constraints or rules.costs):
        return np.inf
    return max(0.0, float(((forecast.demand - forecast.fixed)[1:] + forecast.margins).max()))
