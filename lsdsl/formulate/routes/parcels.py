"""Splits flows into timed routes, a step at a time. Units keep their order, first in, first out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsdsl.formulate.routes.paths import SLIVER, Operations, Paths
from lsdsl.formulate.routes.stages import Stage
from lsdsl.formulate.routes.traffic import Parcels
from lsdsl_backends.program import Flags, Floats, Indices


def share_out(group: Indices, amount: Floats, outlet_group: Indices, outlet: Floats) -> tuple[Indices, Indices, Floats]:
    """Pours each group's amounts into its outlets, both in order. Gives each piece's amount, outlet and size.

    Both are sorted by group. A group's last outlet takes what is left over, and a group without outlets is dropped.
    """
    low, high = np.searchsorted(outlet_group, group), np.searchsorted(outlet_group, group, side="right") - 1
    # Extended precision keeps the running sums of earlier groups from blurring a small group.
    poured, filled = (np.cumsum(np.append(0, part), dtype=np.longdouble) for part in (amount, outlet))
    start = poured[:-1] - poured[np.searchsorted(group, group)] + filled[low]
    end = start + amount
    first = np.clip(np.searchsorted(filled, start + SLIVER, side="right") - 1, low, high)
    last = np.clip(np.searchsorted(filled, end - SLIVER) - 1, first, high)
    pieces = np.where(low <= high, last - first + 1, 0)
    source = np.repeat(np.arange(len(group)), pieces)
    into = first[source] + np.arange(len(source)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    bottom = np.where(into == first[source], start[source], filled[into])
    top = np.where(into == last[source], end[source], filled[into + 1])
    return source, into, (top - bottom).astype(float)


class _Crowd(NamedTuple):
    """Parcels at one step."""

    origin: Indices  # among those that reached the step
    node: Indices
    amount: Floats

    def take(self, chosen: Indices | Flags) -> _Crowd:
        return _Crowd(self.origin[chosen], self.node[chosen], self.amount[chosen])

    def plus(self, other: _Crowd) -> _Crowd:
        return _Crowd(
            np.append(self.origin, other.origin), np.append(self.node, other.node), np.append(self.amount, other.amount)
        )


def follow_flows(operations: Operations, stages: list[Stage], released: Floats, flows: list[Floats]) -> Parcels:
    """`flows` are by stage, and then by move, state and period."""
    periods = operations.periods
    node = np.flatnonzero(released > SLIVER)
    amount, release_periods = released[node], node
    history = []
    for stage, flow, wip in zip(stages, flows, operations.wip, strict=True):
        crowd = _Crowd(np.arange(len(node)), node, amount)
        moving = crowd.take(node >= 0)
        if stage.wip_state is not None:
            moving = _Crowd(np.array([-1]), np.array([stage.wip_state * periods]), np.array([wip])).plus(moving)
        moved, machine = _pass_stage(stage, flow.reshape(*stage.target.shape, periods), moving)
        origin, node, amount = moved.plus(crowd.take(node < 0))
        history.append(
            (origin, np.where(node < 0, periods, node % periods), np.pad(machine, (0, len(node) - len(machine))))
        )
    return Paths.from_history(history, release_periods, periods), amount


def _pass_stage(stage: Stage, flow: Floats, crowd: _Crowd) -> tuple[_Crowd, Indices]:
    """The parcels at their nodes of the next step, or at HORIZON, and the machine of each."""
    periods, heads, wait = stage.periods, stage.heads(), len(flow) - 1
    flow = np.where(flow > SLIVER, flow, 0)
    flow[wait, stage.queues, :-1] = 0  # a queue's units leave in order, whenever that is
    moved, machines = crowd.take(np.arange(0)), np.arange(0)
    for states, queued in (*((wave, False) for wave in reversed(stage.waves)), (stage.queues, True)):
        span = periods if queued else 1
        here = crowd.take(np.isin(crowd.node // periods, states))
        here = here.take(np.argsort(here.node, kind="stable"))
        state, period, move = np.nonzero(flow[:, states].transpose(1, 2, 0))
        state = states[state]
        source, into, amount = share_out(
            here.node // span, here.amount, (state * periods + period) // span, flow[move, state, period]
        )
        pieces = _Crowd(here.origin[source], heads[move, state, period][into], amount)
        on_time = (state * periods + period)[into] >= here.node[source]  # false only for the solver's rounding
        waiting = (move[into] == wait) & (pieces.node >= 0)
        crowd = crowd.plus(pieces.take(waiting))
        moved = moved.plus(pieces.take(on_time & ~waiting))
        machines = np.append(machines, move[into][on_time & ~waiting] % wait)
    return moved, machines
