"""Warnings about what a model allows but its author is unlikely to mean."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lsdsl.cyclic.obstacles import obstacles
from lsdsl.diagnose.changeovers import free_changeovers
from lsdsl.diagnose.loops import odd_loops
from lsdsl.diagnose.queues import free_wip
from lsdsl.diagnose.scaling import badly_scaled
from lsdsl.diagnose.shortages import ADD_A_WAY, TOLERANCE, available, certain_shortages
from lsdsl.diagnose.supply import Supply, uncovered
from lsdsl.diagnose.words import rough
from lsdsl.diagnostics import Diagnostic, warning
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process, Use
from lsdsl.plant.queues import without_queues
from lsdsl.plant.series import Series
from lsdsl.plant.timelines import ANY

MOST_OF_A_KIND = 5


def likely_mistakes(plant: Plant) -> list[Diagnostic]:
    """Plans nothing. With scenarios, a shortage in any of them counts, and the rest only if it is in all."""
    if plant.horizon.cyclic:
        impossible = (replace(each, severity="warning") for each in obstacles(plant))
        return [*_first_few(impossible), *_first_few(_unused_resources(Supply(plant)))]
    if plant.queued:
        return [*likely_mistakes(without_queues(plant)), *_first_few(free_wip(plant))]
    futures = [scenario.plant for scenario in plant.scenarios] or [plant]
    shortages = [replace(each, severity="warning") for each in certain_shortages(plant)]
    for scenario in plant.scenarios:
        for each in certain_shortages(scenario.plant):
            message = f"in scenario `{scenario.name}`: {each.message}"
            shortages.append(replace(each, message=message, severity="warning"))
    found = _first_few(shortages)
    supplies = [Supply(future) for future in futures]
    checks = (_never_made, _never_supplied, odd_loops, _never_run, free_changeovers, _batch_not_in_stock)
    for check in (*checks, _unused_resources, _unused_items):
        first, *others = (dict.fromkeys(check(supply)) for supply in supplies)
        found += _first_few(each for each in first if all(each in other for other in others))
    return found + badly_scaled(futures[0])


def _first_few(warnings: Iterable[Diagnostic]) -> list[Diagnostic]:
    found = list(warnings)
    if len(found) > MOST_OF_A_KIND:
        last = found[MOST_OF_A_KIND - 1]
        more = f"and {len(found) - MOST_OF_A_KIND:,} more like this"
        found[MOST_OF_A_KIND - 1 :] = [replace(last, notes=(*last.notes, more))]
    return found


def _never_made(supply: Supply) -> Iterator[Diagnostic]:
    """Demand that may be late or lost. Where it may not, it is a certain shortage."""
    for item in supply.plant.items:
        if not (supply.makers[item.name] or item.initial_stock or item.receipts is not None):
            wanted = uncovered(item)[-1] + supply.plant.ordered[supply.plant.item_index[item.name]].sum()
            if wanted > 0 and not supply.least_output(item).any():
                message = f"`{item.name}` has a demand of {rough(wanted)}, but nothing makes or buys it"
                yield warning(message, item.position, ADD_A_WAY)


def _batch_not_in_stock(supply: Supply) -> Iterator[Diagnostic]:
    plant = supply.plant
    for process in plant.processes:
        campaign = process.campaign
        timeline = plant.resource(process.resource).timeline if campaign and process.resource else None
        if not (campaign and campaign.batch and timeline and timeline.initial_setup == process.item):
            continue
        begun, item = timeline.initial_quantity % campaign.batch * process.yield_, plant.item(process.item)
        if campaign.available == "by_batch" and begun > item.initial_stock + TOLERANCE:
            message = f"the batch under way at the start holds {rough(begun)} of `{item.name}`, more than its stock"
            yield warning(message, item.position, "count the unfinished batch in `initial_stock`")


def _never_supplied(supply: Supply) -> Iterator[Diagnostic]:
    for item in supply.plant.items:
        users = supply.users[item.name]
        if users and not (supply.makers[item.name] or item.initial_stock or item.receipts is not None):
            position = next(part.position for part in users[0].components if part.item == item.name)
            message = f"`{users[0].outputs[0]}` consumes `{item.name}`, which nothing supplies"
            yield warning(message, position, f"add `buy {item.name}`, or give it `initial_stock` or `receipts`")


def _never_run(supply: Supply) -> Iterator[Diagnostic]:
    plant = supply.plant
    room = {resource.name: available(resource) * (1 + TOLERANCE) for resource in plant.resources}
    for process in plant.processes:
        if process.lead_time >= plant.periods and not process.in_progress:
            message = f"`{process.label}` has a `lead_time` of {process.lead_time}, so nothing arrives in the horizon"
            yield warning(message, process.position, "a `lead_time` counts periods")
        elif process.last_output >= plant.periods and not process.in_progress:
            message = f"a co-product of `{process.label}` would enter stock after the horizon, so there can be no lot"
            yield warning(message, process.position, "`after` counts periods")
        least = np.maximum(process.batch or 0.0, 0.0 if process.min_lot is None else process.min_lot)
        if process.max_lot is not None and process.max_lot.any() and (least > process.max_lot).all():
            message = f"the smallest lot of `{process.label}` is above its `max_lot`, so there can be none"
            yield warning(message, process.position, "check `min_lot`, `batch` and `max_lot`")
        for use in process.uses:
            if room[use.resource].any() and (what := _misfit(plant, process, use, least, room[use.resource])):
                message = f"{what} of `{process.label}` fits in no period of `{use.resource}`"
                advice = "check that the times and the `capacity` are in the same unit"
                if plant.on_timeline(process) and what == "the setup":
                    advice = "`split_setups = true` lets a setup span periods"
                yield warning(message, use.position, advice)


def _misfit(plant: Plant, process: Process, use: Use, least: Series, room: Series) -> str:
    timeline = plant.resource(use.resource).timeline if use.resource == process.resource else None
    avoidable = timeline is not None and (
        timeline.split_setups or bool(timeline.changeovers) or timeline.initial_setup in (process.item, ANY)
    )
    if not avoidable and (use.setup_time > room).all():
        return "the setup"
    if not least.any() or use.max_profile is not None:
        return ""
    return "the smallest lot" if (least * use.time + use.setup_time * (timeline is None) > room).all() else ""


def _unused_resources(supply: Supply) -> Iterator[Diagnostic]:
    plant = supply.plant
    used: set[str | None] = {use.resource for process in plant.processes for use in process.uses}
    used |= {machine.resource for route in plant.routes for step in route.steps for machine in step.machines}
    used |= {family.resource for family in plant.families}
    for resource in plant.resources:
        if resource.name not in used:
            advice = f"name it in a `make … on {resource.name}` or in a `uses`, or remove it"
            yield warning(f"nothing uses resource `{resource.name}`", resource.position, advice)


def _unused_items(supply: Supply) -> Iterator[Diagnostic]:
    plant = supply.plant
    ruled = {quantity.name for quantity, _ in plant.rules.pressures()} | {order.item for order in plant.orders}
    for item in plant.items:
        wishes = (item.receipts, item.optional_demand, item.min_stock, item.safety_stock, item.risk, item.final_stock)
        linked = supply.makers[item.name] or supply.users[item.name] or item.name in ruled
        has_amounts = item.initial_stock or item.initial_backlog or any(wish is not None for wish in wishes)
        if not (linked or has_amounts or item.demand.any()):
            message = f"`{item.name}` has no demand and no stock, and nothing makes or consumes it"
            yield warning(message, item.position, "check the spelling of its name, or remove it")
