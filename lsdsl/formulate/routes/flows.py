"""The compact formulation: units flow through a route's steps and periods."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.routes.parcels import follow_flows
from lsdsl.formulate.routes.paths import Operations
from lsdsl.formulate.routes.stages import NOWHERE, WHOLE_PERIOD, Stage, stages_of
from lsdsl.formulate.routes.traffic import Parcels, Traffic
from lsdsl.plant.routes import Route
from lsdsl_backends.program import Axis, Floats, Indices


def first_in_first_out(route: Route, periods: int) -> bool:
    """Whether nothing is lost when units never overtake: then durations need rows, and no states."""
    return (
        route.waiting == "flexible"
        and not route.windows
        and route.target_cycle_time is None
        and (route.min_cycle_time or 1) <= 1
        and (route.max_cycle_time is None or route.max_cycle_time > periods)
        and all(step.max_wait is None for step in route.steps[1:])
        and all(len({(machine.lead_time, machine.duration) for machine in step.machines}) == 1 for step in route.steps)
    )


def compact_stages(operations: Operations) -> list[Stage]:
    route, periods = operations.route, operations.periods
    return stages_of(route, periods, durations=not first_in_first_out(route, periods))


class _Moves:
    """All stages end to end: a row for each move from each state, a column for each period."""

    def __init__(self, operations: Operations, stages: list[Stage]) -> None:
        periods = operations.periods
        self.first_state: Indices = np.cumsum([0, *(len(stage.states) for stage in stages)])
        sizes = [stage.target.size for stage in stages]
        self.step = np.repeat(np.arange(len(stages)), sizes)
        move, state = np.concatenate([np.indices(stage.target.shape).reshape(2, -1) for stage in stages], axis=1)
        self.waits = move == np.diff(operations.first)[self.step]
        self.state = self.first_state[self.step] + state
        self.operation = np.where(self.waits, -1, operations.first[self.step] + move)
        self.delay = np.concatenate([stage.delay.ravel() for stage in stages])[:, None]
        heads = np.concatenate([stage.heads().reshape(-1, periods) for stage in stages])
        self.possible, self.inside = heads != NOWHERE, heads >= 0
        onward = (self.step + ~self.waits)[:, None]
        self.head = np.where(self.inside & (onward < len(stages)), heads + self.first_state[onward] * periods, -1)
        steps = zip(operations.route.steps, stages, strict=True)
        places = [f"{step.name} {state.label}".strip() for step, stage in steps for state in stage.states]
        verbs = [*("do" if name is None else f"on {name}" for name in operations.names), "wait"]
        self.state_axis = Axis("step", places)
        pairs = zip(self.state.tolist(), self.operation.tolist(), strict=True)
        self.axis = Axis("move", [f"{places[state]} {verbs[operation]}" for state, operation in pairs])


def add_flows(model: Formulation, operations: Operations) -> Traffic:
    builder, period_axis, periods = model.builder, model.facts.period_axis, operations.periods
    stages = compact_stages(operations)
    moves, now = _Moves(operations, stages), np.arange(periods)
    released = builder.variables("route_release", [period_axis], "Units released on a route.")
    meaning = "Units that wait a period for a step, or set off for one of its machines."
    flow = builder.variables("route_flow", (moves.axis, period_axis), meaning, where=moves.possible)

    nodes = (len(moves.state_axis), periods)
    initial = np.zeros(nodes)
    for step in operations.wip_steps:
        initial[moves.first_state[step] + stages[step].wip_state, 0] = operations.wip[step]
    arriving = flow.scatter(moves.head, nodes) + released.scatter(now, nodes) + initial
    meaning = "Units that are ready for a step either wait or go on."
    builder.require(
        "route_balance", (moves.state_axis, period_axis), meaning, arriving == flow.group(moves.state, nodes[0])
    )

    passing = np.where(moves.inside & ~moves.waits[:, None], moves.operation[:, None] * periods + now + moves.delay, -1)
    work = flow.scatter(passing, (len(operations), periods))
    cost = operations.wip_cost[moves.step, None] * np.minimum(moves.delay, periods - now)
    if operations.route.target_cycle_time is not None:
        cost += np.concatenate(
            [each.off_target(operations.route, last=each is stages[-1]).reshape(-1, periods) for each in stages]
        )
    waiting_cost = (flow * cost).sum()
    spans = _too_long(operations.route) if first_in_first_out(operations.route, periods) else np.zeros((0, 2), np.intp)
    if len(spans):
        queue = flow.group(np.where(moves.waits, moves.step, -1), len(stages)).previous(operations.wip)
        _add_durations(model, operations, spans, work.group(operations.step, len(stages)), queue)
    return Traffic(
        operations, released, work, waiting_cost, partial(_decode, operations, stages, spans, released, flow)
    )


def _too_long(route: Route) -> Indices:
    """For each step that has one, the shortest run of steps up to it that does not fit in a period: first and last."""
    spans, first = [], 0
    machines = [step.machines[0] for step in route.steps]
    total = np.cumsum([0, *(machine.duration for machine in machines)])
    for last, machine in enumerate(machines):
        first = last if machine.lead_time else first
        while total[last + 1] - total[first + 1] > WHOLE_PERIOD:
            first += 1
        if total[last + 1] - total[first] > WHOLE_PERIOD:
            spans.append((first, last))
    return np.array(spans, dtype=np.intp).reshape(-1, 2)


def _add_durations(model: Formulation, operations: Operations, spans: Indices, work: Linear, queue: Linear) -> None:
    first, last = spans.T
    steps = np.arange(work.shape[0])
    between = sparse.csr_array(((steps > first[:, None]) & (steps <= last[:, None])).astype(float))
    weights = sparse.kron(between, sparse.eye_array(operations.periods), format="csr")
    model.builder.require(
        "route_duration",
        (Axis("step", [operations.route.steps[step].name for step in last]), model.facts.period_axis),
        "A step takes only units that opened the period near enough to reach it.",
        work[last] <= queue.combine(weights, (len(spans), operations.periods)),
    )


def _decode(
    operations: Operations, stages: list[Stage], spans: Indices, released: Linear, flow: Linear, values: Floats
) -> Parcels:
    by_stage = np.split(flow.value(values), np.cumsum([stage.target.size for stage in stages])[:-1])
    paths, quantities = follow_flows(operations, stages, released.value(values), by_stage)
    # Within the solver's tolerance, a trace of a unit may run ahead of the durations.
    first, last = paths.period[:, spans[:, 0]], paths.period[:, spans[:, 1]]
    kept = ~((first == last) & (first >= 0) & (first < operations.periods)).any(axis=1)
    return paths.take(kept), quantities[kept]
