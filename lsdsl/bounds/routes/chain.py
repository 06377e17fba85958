"""Prices a route with durations without telling its units apart by the share of a period that they have used."""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.routes.kernels.chain import Choices, Links, sweep, walk
from lsdsl.bounds.routes.kernels.pricing import HEAD, Integers, Steps
from lsdsl.formulate.routes.paths import Operations
from lsdsl.formulate.routes.stages import WHOLE_PERIOD
from lsdsl_backends.program import Floats, Indices


def is_chain(operations: Operations) -> bool:
    """Whether each step has one machine, units may wait at will, and durations are all that their past matters to."""
    route = operations.route
    return (
        route.waiting == "flexible"
        and len(operations) == len(route.steps)
        and any(step.machines[0].duration for step in route.steps)
        and not route.has_clocks
    )


class Chain:
    """Forwards is backwards with the steps and the periods in reverse."""

    def __init__(self, operations: Operations, steps: Steps) -> None:
        machines = [step.machines[0] for step in operations.route.steps]
        count, lead_times = len(machines), np.array([machine.lead_time for machine in machines], dtype=np.intp)
        self._periods, self._wip_steps, self._lead_time = operations.periods, operations.wip_steps, int(lead_times[0])
        used = np.cumsum([0, *(machine.duration for machine in machines)])
        places, breaks = np.arange(count), np.append(np.flatnonzero(lead_times), count)
        furthest = np.searchsorted(used, used[:-1] + WHOLE_PERIOD, side="right") - 1
        furthest = np.minimum(furthest, breaks[np.searchsorted(breaks, places, side="right")])
        nearest = np.searchsorted(furthest, places, side="right")
        gap, work = np.maximum(lead_times, 1), (steps.resource, steps.time, steps.unit_cost)
        self._links = Links(furthest, gap, steps.wip_cost, *work)
        # What lies before a step lies after it in reverse.
        before = np.roll(gap[::-1], 1), np.roll(steps.wip_cost[::-1], 1)
        backwards = steps.resource[::-1].copy(), steps.time[::-1].copy(), steps.unit_cost[::-1].copy()
        self._reversed = Links(count - nearest[::-1], before[0], before[1], *backwards)
        self._widest, self._choices = int((furthest - places).max()), self._no_choices()

    def cheapest(self, load: Floats, output: Floats, own: float) -> Floats:
        periods = self._periods
        first, waiting = self._sweep(self._links, load, output, own, 0.0, self._choices)
        lead = np.minimum(self._lead_time, periods - np.arange(periods))
        released = np.append(first, 0)[np.arange(periods) + lead] + own * self._links.wip_cost[0] * lead
        return np.append(released, waiting[self._wip_steps])

    def follow(self, table: Integers) -> None:
        walk(self._links, self._choices, self._lead_time, table)

    def by_finish(self, load: Floats, release: Floats, below: Floats, table: Integers) -> tuple[Integers, Floats]:
        last, lead, choices = self._periods - 1, self._lead_time, self._no_choices()
        starts = np.append(np.full(min(lead, last + 1), np.inf), release + self._links.wip_cost[0] * lead)[: last + 1]
        least = self._sweep(self._reversed, load[:, ::-1].copy(), starts[::-1], 1.0, np.inf, choices)[0]
        ends: Indices = np.flatnonzero(least[::-1] < below)
        table = table[: len(ends)]
        table[:, 0], table[:, 1] = last - ends, 0
        walk(self._reversed, choices, 0, table)
        passed = table[:, HEAD : HEAD + len(choices.until)]
        passed[:] = last - passed[:, ::-1]
        table[:, 0] = passed[:, 0] - min(lead, last)
        return table, least[last - ends]

    def _no_choices(self) -> Choices:
        shape = len(self._links.time), self._periods
        return Choices(np.empty(shape, dtype=np.int32), np.empty(shape, dtype=np.uint8))

    def _sweep(
        self, links: Links, load: Floats, end: Floats, own: float, unfinished: float, choices: Choices
    ) -> tuple[Floats, Floats]:
        count, periods = choices.until.shape
        onward, near, waiting = np.empty((count + 1, periods)), np.empty((3, periods)), np.empty(count)
        onward[-1] = end
        far, ends = np.empty((self._widest, periods)), np.zeros((self._widest + 1, periods), dtype=np.int32)
        load = load if len(load) else np.zeros((1, periods))
        sweep(links, load, own, unfinished, onward, far, ends[1:], near, ends[0], choices, waiting)
        return near[2], waiting
