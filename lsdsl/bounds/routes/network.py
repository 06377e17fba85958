"""A route's states and moves, as the arrays that the kernels read."""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.routes.kernels.pricing import Network
from lsdsl.formulate.routes.paths import Operations
from lsdsl.formulate.routes.stages import NOWHERE, Stage, stages_of


def network_of(operations: Operations) -> Network:
    return memoryless(operations) or joined(stages_of(operations.route, operations.periods))


def memoryless(operations: Operations) -> Network | None:
    """Where no rule asks about a unit's past, each step has one state, and none need be enumerated."""
    route, count = operations.route, len(operations.wip)
    machines = [machine for step in route.steps for machine in step.machines]
    lead_times = np.array([machine.lead_time for machine in machines], dtype=np.intp)
    earliest = np.append(0, np.cumsum(np.minimum.reduceat(lead_times, operations.first[:-1])))
    if (
        route.spans
        or (route.min_cycle_time, route.max_cycle_time, route.target_cycle_time) != (None, None, None)
        or any(step.wip or step.max_wait is not None for step in route.steps)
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
