"""Which lots occupy which resources, as arrays."""

from __future__ import annotations

import numpy as np

from lsdsl.plant.model import Plant
from lsdsl_backends.program import Flags, Floats, Indices


class Batches:
    def __init__(self, plant: Plant, process_resource: Indices) -> None:
        self.length: Indices = np.array([process.occupies for process in plant.processes], dtype=np.intp)
        self.vessel: Flags = np.isin(np.arange(len(plant.resources)), process_resource[self.length > 0])
        # By process: it is on a vessel without occupying it.
        self.gives_way: Flags = np.append(self.vessel, False)[process_resource] & (self.length == 0)
        # By resource and period: the batches in progress.
        self.under_way: Floats = np.zeros((len(plant.resources), plant.periods))
        # By process and period of release: the batch would meet a period without capacity.
        self.barred: Flags = np.zeros((len(plant.processes), plant.periods), dtype=bool)
        now = np.arange(plant.periods)
        for index in np.flatnonzero(self.length).tolist():
            process, resource = plant.processes[index], process_resource[index]
            for order in process.in_progress:
                self.under_way[resource, : max(order.released + process.occupies - 1, 0)] += 1
            closed = np.append(0, np.cumsum(plant.resources[resource].capacity == 0))
            self.barred[index] = closed[np.minimum(now + process.occupies, plant.periods)] > closed[now]
