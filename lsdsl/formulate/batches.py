"""Batch plants: a lot that `occupies` its resource takes all its capacity (Shah, Pantelides and Sargent)."""

from __future__ import annotations

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation


def add_occupancy(model: Formulation) -> None:
    """Comes after all other load."""
    facts, builder, batches = model.facts, model.builder, model.facts.batches
    if not batches.length.any():
        return
    running = Linear.zeros(*model.setups.shape)
    for delay in range(min(int(batches.length.max()), facts.periods)):
        running += (model.setups * (batches.length > delay)[:, None]).delayed(delay)
    started = running.group(facts.process_resource, len(model.plant.resources))
    occupied = started + batches.under_way
    axes = (facts.resource_axis, facts.period_axis)
    builder.require("one_batch", axes, "A resource holds one batch at a time.", occupied <= 1)
    if len(others := np.flatnonzero(batches.gives_way)):
        alone = model.setups[others] + occupied[facts.process_resource[others]] <= 1
        meaning = "No other lot is released on an occupied resource."
        builder.require("batch_alone", (facts.process_axis.take(others), facts.period_axis), meaning, alone)
    _bar_overtime(model, occupied)
    model.load += facts.resources.series("capacity") * started


def _bar_overtime(model: Formulation, occupied: Linear) -> None:
    """Without overtime, a full capacity already keeps other work off."""
    facts, plant = model.facts, model.plant
    most = np.where(facts.batches.vessel[:, None], facts.resources.series("full_overtime"), 0)
    for index in np.flatnonzero(np.isinf(most).any(axis=1)):
        resource = plant.resources[index]
        if _has_unreleased_work(model, resource.name):
            message = f"`occupies` cannot be combined with other work in unlimited overtime on `{resource.name}`"
            raise refusal(message, resource.position, "give it a `max_overtime`; a generous one will do")
    limited = np.isfinite(most) & (most > 0)
    if limited.any():
        barred = model.overtime <= np.where(limited, most, 0) * (1 - occupied)
        axes, meaning = (facts.resource_axis, facts.period_axis), "An occupied resource works no overtime."
        model.builder.require("batch_without_overtime", axes, meaning, barred, where=limited)


def _has_unreleased_work(model: Formulation, name: str) -> bool:
    """Whether it may have load in a period in which no lot is released on it."""
    plant = model.plant
    uses = ((process, use) for process in plant.processes for use in process.uses if use.resource == name)
    return (
        bool(plant.resource(name).maintenance)
        or any(process.resource != name or use.profile or use.max_profile for process, use in uses)
        or any(family.resource == name for family in plant.families)
        or any(each.resource == name for route in plant.routes for step in route.steps for each in step.machines)
    )
