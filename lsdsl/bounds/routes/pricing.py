"""The cheapest timed routes under given prices, by a dynamic program over all states and periods of a step at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lsdsl.formulate.routes.paths import NOT_RELEASED, Operations, Paths
from lsdsl.formulate.routes.stages import HORIZON, NOWHERE, Stage
from lsdsl_backends.program import Floats, Indices


@dataclass(frozen=True, eq=False)
class Prices:
    """What a unit of one route pays. Output has a negative price when it is wanted."""

    release: Floats  # by period
    output: Floats  # by period
    load: Floats  # by resource and period
    own_costs: bool = True  # whether waiting and the machines' unit costs count


class _Moves:
    """A stage's moves as look-ups. Each state has one more period than the horizon, for being unfinished."""

    def __init__(self, stage: Stage, next_states: int) -> None:
        periods, heads = stage.periods, stage.heads()[:-1]
        self.stage, self.machines = stage, len(heads)
        # Into the values of the next step's nodes by machine, followed by those of HORIZON and NOWHERE.
        offset = np.arange(self.machines)[:, None, None] * next_states * (periods + 1)
        self.heads = np.full((*heads.shape[:2], periods + 1), NOWHERE)
        self.heads[..., :-1] = np.where(heads >= 0, heads + heads // periods + offset, heads)
        self.heads[..., -1] = HORIZON
        self.queues = stage.queues.tolist()
        waits = stage.slack[-1] > 0
        self.waves = [(wave[waits[wave]], stage.target[-1, wave[waits[wave]]]) for wave in stage.waves]
        self.waves = [wave for wave in self.waves if len(wave[0])]
        self.nodes = np.arange(self.heads[0].size, dtype=np.int32).reshape(self.heads.shape[1:])

    def best(self, arrivals: Floats, off_target: Floats | None) -> tuple[Floats, Indices, Indices | None]:
        """By node: the least cost, the node from which to leave for a machine, and the best machine there."""
        options = arrivals.take(self.heads)
        if off_target is not None:
            options[..., :-1] += off_target[:-1]
        machine = options.argmin(axis=0) if self.machines > 1 else None
        value = options.min(axis=0) if self.machines > 1 else options[0]
        leave = self.nodes.copy()
        for state in self.queues:
            row, places = value[state, ::-1], leave[state, ::-1]
            least = np.minimum.accumulate(row)
            places[:] = np.minimum.accumulate(np.where(row <= least, places, places[0]))
            row[:] = least
        for states, later in self.waves:
            now, then = value[states, :-1], value[later, 1:]
            if off_target is not None:
                then[:, -1] += off_target[-1, states, -1]
            # A wait leads to no state only in the last period, where it leaves the unit unfinished.
            waits = then < now
            value[states, :-1] = np.where(waits, then, now)
            leave[states, :-1] = np.where(waits, leave[later, 1:], leave[states, :-1])
        return value, leave, machine


class Pricer:
    """Sources are the periods of release, and then the steps with initial work in process."""

    def __init__(self, operations: Operations, stages: list[Stage]) -> None:
        self.operations = operations
        sizes = [len(stage.states) for stage in stages[1:]] + [1]
        self.moves = [_Moves(stage, size) for stage, size in zip(stages, sizes, strict=True)]
        periods, steps = operations.periods, operations.wip_steps
        self.released = np.append(np.arange(periods), np.full(len(steps), NOT_RELEASED))
        self.first_step = np.append(np.zeros(periods, dtype=np.intp), steps)
        wip_nodes = [(stages[step].wip_state or 0) * (periods + 1) for step in steps]
        self.start = np.array([*range(periods), *wip_nodes], dtype=np.intp)
        self._policy: list[tuple[Indices, Indices | None]] = []

    def solve(self, prices: Prices) -> Floats:
        """The least cost from each source; infinite where no timed route starts.

        Values include the cost of waiting from period 0 to the node, so that a wait itself costs nothing.
        """
        operations, periods = self.operations, self.operations.periods
        wip_cost = np.append(operations.wip_cost * prices.own_costs, 0)
        charge: Floats = np.outer(-np.diff(wip_cost)[operations.step], np.arange(periods + 1)).astype(float)
        charge += operations.unit_cost[:, None] * prices.own_costs
        loaded = np.flatnonzero(operations.time)
        charge[loaded, :-1] += operations.time[loaded, None] * prices.load[operations.resource[loaded]]
        value, first = np.append(prices.output, 0)[None], operations.first.tolist()
        of_wip, self._policy = [], []
        for step in reversed(range(len(self.moves))):
            moves = self.moves[step]
            arrivals = np.empty(moves.machines * value.size + 2)
            np.add(
                value,
                charge[first[step] : first[step + 1], None],
                out=arrivals[:-2].reshape(moves.machines, *value.shape),
            )
            arrivals[HORIZON], arrivals[NOWHERE] = wip_cost[step] * periods, np.inf
            priced = prices.own_costs and operations.route.target_cycle_time is not None
            off_target = moves.stage.off_target(operations.route, last=moves is self.moves[-1]) if priced else None
            value, leave, machine = moves.best(arrivals, off_target)
            self._policy.append((leave, machine))
            if moves.stage.wip_state is not None:
                of_wip.append(value[moves.stage.wip_state, 0])
        self._policy.reverse()
        return np.append(value[0, :-1] - wip_cost[0] * np.arange(periods) + prices.release, of_wip[::-1])

    def trace(self, sources: Indices) -> Paths:
        """The timed routes behind the last costs, for sources in rising order."""
        periods, first_step = self.operations.periods, self.first_step[sources]
        paths = Paths.starting(self.released[sources], first_step, len(self.moves), periods)
        node = self.start[sources]
        started = np.searchsorted(first_step, np.arange(len(self.moves)), side="right").tolist()
        for step, (moves, (leave, machine), count) in enumerate(zip(self.moves, self._policy, started, strict=True)):
            if not leave.size:
                continue
            # An unfinished unit rests in the extra period of state 0.
            here = leave.take(node[:count])
            if machine is None:
                head = moves.heads.take(here)
            else:
                paths.machine[:count, step] = chosen = machine.take(here)
                head = moves.heads.take(here + chosen * leave.size)
                head = np.where(head < 0, head, head - chosen * self._size(step + 1))
            node[:count] = np.where(head < 0, periods, head)
            paths.period[:count, step] = node[:count] % (periods + 1)
        return paths

    def _size(self, step: int) -> int:
        return self.moves[step].nodes.size if step < len(self.moves) else self.operations.periods + 1
