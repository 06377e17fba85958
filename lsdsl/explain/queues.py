"""Names the parts of a plant with queues."""

from __future__ import annotations

from collections import Counter

from lsdsl.diagnostics import counted
from lsdsl.explain.recognition import recognise
from lsdsl.formulate.facts import Facts
from lsdsl.plant.model import Plant
from lsdsl.plant.queues import without_queues


def recognise_queues(plant: Plant) -> tuple[str, ...]:
    makes = Counter(plant.processes[index].resource for index in plant.queued)
    kind = "an M/G/1 queue with a clearing function, and lot sizes to decide for"
    queues = (f"{name}: {kind} {counted(count, 'make')}" for name, count in makes.items())
    return (*recognise(Facts(without_queues(plant))), *queues)
