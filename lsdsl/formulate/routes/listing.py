"""The path formulation: a column for each timed route."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.routes.paths import NOT_RELEASED, SLIVER, Operations, Paths
from lsdsl.formulate.routes.stages import HORIZON, stages_of
from lsdsl.formulate.routes.traffic import Parcels, Traffic
from lsdsl_backends.program import Axis, Floats

MOST_ENTRIES = 40_000_000  # timed routes times steps


def listed_entries(operations: Operations) -> float:
    """An upper bound on the number of timed routes times their steps, under fixed lead times."""
    with np.errstate(over="ignore"):
        choices = np.cumprod(np.diff(operations.first)[::-1].astype(float))[::-1]
    steps = np.arange(len(choices), 0, -1)
    return float(operations.periods * (choices * steps)[[0, *operations.wip_steps]].sum())


def worth_listing(operations: Operations) -> bool:
    return operations.route.waiting == "fixed" and listed_entries(operations) <= MOST_ENTRIES


def all_paths(operations: Operations) -> Paths:
    """Every timed route under fixed lead times. Only initial work in process waits."""
    periods, stages = operations.periods, stages_of(operations.route, operations.periods)
    now = np.arange(periods)
    node, history = now, []
    for stage in stages:
        origin = np.arange(len(node))
        if stage.wip_state is not None:
            node = np.concatenate([node, stage.wip_state * periods + now, [HORIZON]])
            origin = np.append(origin, np.full(periods + 1, -1))
        heads = stage.heads()[:-1].reshape(len(stage.target) - 1, -1)
        moving = np.flatnonzero(node >= 0)
        options = heads[:, node[moving]]
        machine, mover = np.nonzero(options >= 0)
        unfinished = np.append(np.flatnonzero(node < 0), moving[(options == HORIZON).any(axis=0)])
        node = np.append(options[machine, mover], np.full(len(unfinished), HORIZON))
        period = np.where(node < 0, periods, node % periods)
        history.append((origin[np.append(moving[mover], unfinished)], period, np.pad(machine, (0, len(unfinished)))))
    return Paths.from_history(history, now, periods)


def add_listed(model: Formulation, operations: Operations) -> Traffic:
    paths, periods = all_paths(operations), operations.periods
    axis = Axis("timed_route", [str(number + 1) for number in range(len(paths))])
    units = model.builder.variables("timed_route", [axis], "Units on a timed route.")
    steps = operations.wip_steps
    source = np.where(paths.released == NOT_RELEASED, np.searchsorted(steps, paths.first_step), -1)
    model.builder.require(
        "initial_wip",
        [Axis("step", [operations.route.steps[step].name for step in steps])],
        "All initial work in process takes some timed route.",
        units.scatter(source, (len(steps),)) == operations.wip[steps],
    )

    def decode(values: Floats) -> Parcels:
        quantities = units.value(values)
        return paths.take(quantities > SLIVER), quantities[quantities > SLIVER]

    work = units.combine(sparse.csr_array(operations.work(paths).T), (len(operations), periods))
    waiting_cost = (units * operations.waiting_cost(paths)).sum()
    return Traffic(operations, units.scatter(paths.released, (periods,)), work, waiting_cost, decode)
