"""Prices a route over its states and moves."""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.routes.kernels.pricing import Integers, Network, Steps, cheapest, follow, reach, retrace
from lsdsl.formulate.routes.paths import Operations
from lsdsl.formulate.routes.stages import NOWHERE, Stage, stages_of
from lsdsl_backends.program import Floats


class States:
    """The dynamic program that keeps every rule."""

    def __init__(self, operations: Operations, steps: Steps, rates: Floats) -> None:
        self._steps, self._rates, periods = steps, rates, operations.periods
        self._network = memoryless(operations) or joined(stages_of(operations.route, periods))
        choice: type[np.uint8 | np.int32] = np.uint8 if np.diff(operations.first).max() < 2**8 else np.int32
        self._choices = np.zeros((self._network.first_state[-1], periods), dtype=choice)
        self._shape = 2, int(np.diff(self._network.first_state).max()), periods
        self._sources = periods + len(operations.wip_steps)

    def cheapest(self, load: Floats, output: Floats, own: float) -> Floats:
        """By source, without the price of the release."""
        values, least = np.empty(self._shape), np.empty(self._sources)
        cheapest(self._steps, self._network, load, output, own, self._rates, values, self._choices, least)
        return least

    def follow(self, table: Integers) -> None:
        """Completes packed timed routes from their heads, as `cheapest` last chose."""
        follow(self._steps, self._network, self._choices, table)

    def by_finish(self, load: Floats, release: Floats, below: Floats, table: Integers) -> tuple[Integers, Floats]:
        """The cheapest timed route to each period where it costs under `below`, in `table`, and those costs."""
        least, origins = np.empty(len(release)), np.empty((len(self._choices) + 1, len(release)), dtype=np.int32)
        reach(self._steps, self._network, load, release, self._rates, np.empty(self._shape), origins, least)
        ends = np.flatnonzero(least < below)
        retrace(self._steps, self._network, origins, ends, table[: len(ends)])
        return table[: len(ends)], least[ends]


def memoryless(operations: Operations) -> Network | None:
    """Where no rule asks about a unit's past, each step has one state, and none need be enumerated."""
    route, count = operations.route, len(operations.wip)
    machines = [machine for step in route.steps for machine in step.machines]
    lead_times = np.array([machine.lead_time for machine in machines], dtype=np.intp)
    earliest = np.append(0, np.cumsum(np.minimum.reduceat(lead_times, operations.first[:-1])))
    if (
        route.has_clocks
        or len(operations.wip_steps)
        or any(machine.duration for machine in machines)
        or earliest[-1] >= operations.periods
    ):
        return None
    waits, ends = (np.arange(count) > 0) & (route.waiting == "flexible"), operations.first[1:]
    return Network(
        np.arange(count + 1),
        operations.first + np.arange(count + 1),
        np.full(count, -1),
        np.zeros(count, dtype=np.intp),
        earliest[:-1],
        np.full(count, -1),
        np.insert(np.zeros_like(lead_times), ends, np.where(waits, 0, NOWHERE)),
        np.insert(lead_times, ends, 1),
        np.insert(np.full(len(machines), np.inf), ends, waits),
    )


def joined(stages: list[Stage]) -> Network:
    alone = np.zeros(1, dtype=np.intp)
    orders = [alone if len(stage.states) == 1 else np.concatenate([stage.queues, *stage.waves]) for stage in stages]
    return Network(
        np.cumsum([0, *(len(stage.states) for stage in stages)]),
        np.cumsum([0, *(stage.target.size for stage in stages)]),
        np.array([-1 if stage.wip_state is None else stage.wip_state for stage in stages]),
        np.concatenate(orders),
        np.concatenate([stage.earliest for stage in stages]),
        np.array([-1 if state.age is None else state.age for stage in stages for state in stage.states]),
        np.concatenate([stage.target for stage in stages], axis=None),
        np.concatenate([stage.delay for stage in stages], axis=None),
        np.concatenate([stage.slack for stage in stages], axis=None),
    )
