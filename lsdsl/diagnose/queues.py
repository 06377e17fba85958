"""Mistakes and obstacles that are peculiar to queues."""

from __future__ import annotations

from collections.abc import Iterator

from lsdsl.diagnostics import Diagnostic, warning
from lsdsl.plant.model import Plant


def free_wip(plant: Plant) -> Iterator[Diagnostic]:
    for process in (plant.processes[index] for index in plant.queued):
        if process.wip_cost is None:
            message = f"work in process of `{process.label}` is free, so the plan may let its queue grow very long"
            yield warning(message, process.position, "give it a `wip_cost`")


def blame_queues(plant: Plant) -> Diagnostic:
    """For a plant that has a plan once its queues are taken away."""
    resource = plant.resource(plant.processes[plant.queued[0]].uses[0].resource)
    message = "there is no plan, though there is one without `congestion = queue`"
    note = "a queue needs idle time, a setup for each lot, and components for its work in process"
    advice = "raise `capacity` or `max_lot`, or supply more components, or give `initial_wip`"
    return Diagnostic(message, resource.position, advice, (note,))
