"""What, other than demand, can make it right to release more."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.sources import Sources
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.rules import Constraint

GOODS = ("made", "released", "stock", "disposed")


class Pressures:
    """`quota` is the output that rules such as `made >= 100` can ask of an item; `forced` sources have none."""

    def __init__(self, facts: Facts, sources: Sources) -> None:
        plant = facts.plant
        self.quota = np.zeros(len(plant.items))
        self.forced = facts.beyond_demand[sources.item]
        self.forced[facts.co_products.process[facts.beyond_demand[facts.co_products.item]]] = True
        for index in np.flatnonzero(facts.on_timeline).tolist():
            self.forced[index] |= _runs_by_rule(plant, plant.processes[index])
        if not (plant.rules.constraints or plant.rules.costs):
            return
        best_yield = np.ones(len(plant.items))
        np.maximum.at(best_yield, sources.item, sources.yields)
        others = []
        for constraint in plant.rules.constraints:
            quotas = _quotas(constraint)
            if quotas is None:
                others.append(constraint)
            for name, amount in (quotas or {}).items():
                self.quota[plant.item_index[name]] += amount * best_yield[plant.item_index[name]]
        mentions = replace(plant.rules, constraints=tuple(others)).pressures()
        pushed = {quantity for quantity, weight in mentions if weight < 0}
        items = [plant.item_index[quantity.name] for quantity in pushed if quantity.kind in GOODS]
        resources = {quantity.name for quantity in pushed if quantity.kind in ("load", "overtime")}
        self.forced |= np.isin(sources.item, items)
        self.forced[facts.co_products.process[np.isin(facts.co_products.item, items)]] = True
        self.forced[facts.use_process[np.isin(facts.use_resource, [plant.resource_index[r] for r in resources])]] = True
        for index, route in enumerate(plant.routes, sources.processes):
            self.forced[index] |= any(m.resource in resources for step in route.steps for m in step.machines)


def _runs_by_rule(plant: Plant, process: Process) -> bool:
    timeline, campaign = plant.resource(process.resource or "").timeline, process.campaign
    assert timeline is not None
    if timeline.all_or_nothing or timeline.idle != "keeps_setup":
        return True
    return campaign is not None and bool(campaign.min or campaign.min_time or campaign.batch)


def _quotas(constraint: Constraint) -> dict[str, float] | None:
    """For a sum of goods that has to reach a constant: how much of each item is enough by itself."""
    terms = {quantity: weight for quantity, weight in constraint.form.terms.items() if weight}
    if not terms or any(quantity.kind in ("load", "overtime") for quantity in terms):
        return None
    sign = {">=": 1.0, "<=": -1.0, "==": float(np.sign(next(iter(terms.values()))))}[constraint.sense]
    if any(sign * weight < 0 for weight in terms.values()):
        return None
    quotas: dict[str, float] = defaultdict(float)
    for quantity, weight in terms.items():
        if quantity.kind in GOODS:
            quotas[quantity.name] = max(quotas[quantity.name], -constraint.form.constant / weight)
    return quotas
