"""Uncapacitated lot sizing for many echelons at once, with backlog, alternatives, free supply and carried setups.

It is Wagner and Whitin's recursion with soft minima, so that its value is smooth in the prices. The gradient is then
the mean plan, over all plans weighted by their cost. Arrays are by period, and then by source or echelon.

Waiting costs an earlier requirement at least as much as a later one, so each lot serves consecutive periods.
These need not include its own: a dear lot may serve only what cannot wait for the next.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lsdsl.bounds.lagrangian.smoothing import NEVER, down, either, grouped, running
from lsdsl.bounds.lagrangian.waiting import Waiting
from lsdsl_backends.program import Floats, Indices

# A lot that lies more periods from a requirement than the reach serves it without a setup.
LEAST_REACH, MOST_ARCS = 12, 1_500_000


class Amounts(NamedTuple):
    """Prices, or the amounts of the mean plan. The first two are by source. What is overdue is late too."""

    output: Floats
    setups: Floats
    carried: Floats
    late: Floats
    overdue: Floats
    free: Floats


class Recursion:
    """An echelon with carried setups has two more sources, `begun` and the next: a run's first period, and the others.

    A run gets each unit at the least price of any source and period, since lots may interleave on several resources.
    """

    def __init__(self, due: Floats, owner: Indices, grace: Indices, deadline: Indices, begun: Indices) -> None:
        """A requirement is overdue after its `grace`, and is met by its `deadline` if that lies in the horizon."""
        self.due, self.owner, self.begun = due, owner, begun
        self.periods, self.starts = len(due), np.flatnonzero(np.diff(owner, prepend=-1))
        self.reach = min(self.periods, max(LEAST_REACH, MOST_ARCS // (len(owner) * self.periods)))
        slack = int((deadline - np.arange(self.periods)[:, None]).max())
        self.late_reach = min(self.reach, LEAST_REACH // 2 + self.reach // 8, slack)
        self.waiting = Waiting(grace, deadline, self.late_reach + 1)
        self.arcs = len(owner) * self.periods * (self.reach + 3 * self.late_reach)

    def solve(self, prices: Amounts) -> tuple[Floats, Callable[[], Amounts]]:
        """The cost of each echelon, and the way to the mean plan."""
        owner, begun, carrying, waiting = self.owner, self.begun, self.owner[self.begun], self.waiting
        delays = waiting.prices(prices.late, prices.overdue)
        cheapest, of_cheapest = grouped(prices.output, self.starts, owner)
        early, free_early = either(prices.free, _delayed(cheapest, self.reach, NEVER))
        in_time, in_time_back = running(early)
        from_lots, from_lots_back = waiting.from_then_on(cheapest, prices.late, never=0.0)
        from_free, from_free_back = waiting.from_then_on(prices.free, prices.late, never=NEVER)
        far = waiting.arrival[:, -1]
        floor, of_floor = down(np.stack([in_time, from_lots[far] + delays[:, -1], from_free[1:] + delays[:, 0]]))
        output, setups = prices.output.copy(), prices.setups.copy()
        if len(begun):
            so_far, so_far_back = running(cheapest)
            best, punctual = either(so_far, from_lots[1:] + delays[:, 0])
            opening, of_opening = grouped(prices.setups, self.starts, owner)
            output[:, begun] = output[:, begun + 1] = best[:, carrying]
            setups[:, begun] = opening[:, carrying]
        cost, lots_back = self._lots(output, setups, prices.carried, delays, floor)

        def mean_plan() -> Amounts:
            made, set_up, carried, delayed, floored = lots_back()
            on_time, distant, free_later = floored * of_floor
            delayed[:, -1] += distant
            delayed[:, 0] += free_later
            of_lots, of_free = np.zeros((2, *from_lots.shape))
            np.add.at(of_lots, far, distant)
            of_free[1:] = free_later
            from_early = in_time_back(on_time)
            pooled = _delayed((from_early * (1 - free_early))[::-1], self.reach, 0.0)[::-1]
            if len(begun):
                in_runs, opened = np.zeros((2, *self.due.shape))
                in_runs[:, carrying], opened[:, carrying] = made[:, begun] + made[:, begun + 1], set_up[:, begun]
                pooled += so_far_back(in_runs * punctual)
                of_lots[1:] += in_runs * (1 - punctual)
                delayed[:, 0] += in_runs * (1 - punctual)
                set_up += opened[:, owner] * of_opening
            (later, late_for_lots), (free, late_for_free) = from_lots_back(of_lots), from_free_back(of_free)
            made += (pooled + later)[:, owner] * of_cheapest
            late, overdue = waiting.amounts(delayed)
            late += late_for_lots + late_for_free
            return Amounts(made, set_up, carried, late, overdue, from_early * free_early + free)

        return cost, mean_plan

    def _lots(
        self, output: Floats, setups: Floats, carried: Floats, delays: Floats, floor: Floats
    ) -> tuple[Floats, Callable[[], tuple[Floats, ...]]]:
        """`floor` is the price of a unit without any lot. The way back gives the amounts of the five."""
        owner, starts, begun, due, periods = self.owner, self.starts, self.begun, self.due, self.periods
        going, carrying, needed = begun + 1, owner[begun], due[:, owner]
        covered = np.zeros(len(starts))  # the cost of the periods so far
        serving = np.full(output.shape, NEVER)  # the same, if this lot serves the latest
        goes_on = np.zeros(len(owner))
        goes_on[begun] = NEVER
        steps = []
        for now in range(periods):
            first, end = max(0, now + 1 - self.reach), min(periods, now + 1 + self.late_reach)
            entry, of_run = covered[owner] + setups[now:end], None
            entry[:, going] = NEVER
            entry[0, going] = carried[now, carrying]
            if now and len(begun):
                run, of_run = either(serving[now - 1, begun], serving[now - 1, going])
                entry[0, going] += run
            serving[now:end], of_entry = either(entry, serving[now:end])
            serving[first:end] += needed[now] * output[first:end]
            serving[now + 1 : end] += (due[now] * delays[now, : end - now - 1])[:, owner]
            by_source, of_lot = down(serving[first:end])
            by_lot, of_source = grouped(by_source + goes_on, starts, owner)
            covered, with_lot = either(by_lot, covered + due[now] * floor[now])
            steps.append((first, end, of_run, of_entry, of_lot, of_source, with_lot))

        def mean_plan() -> tuple[Floats, ...]:
            made, set_up, chance = np.zeros((3, *output.shape))
            kept, floored = np.zeros((2, *due.shape))
            delayed, through = np.zeros(delays.shape), np.ones(len(starts))
            for now in range(periods - 1, -1, -1):
                first, end, of_run, of_entry, of_lot, of_source, with_lot = steps[now]
                chance[first:end] += of_lot * ((through * with_lot)[owner] * of_source)
                through = through * (1 - with_lot)
                floored[now] = through * due[now]
                made[first:end] += chance[first:end] * needed[now]
                delayed[now, : end - now - 1] = np.add.reduceat(chance[now + 1 : end], starts, axis=1) * due[now]
                entering = chance[now:end] * of_entry
                chance[now:end] -= entering
                kept[now, carrying] = entering[0, going]
                if of_run is not None:
                    chance[now - 1, begun] += entering[0, going] * of_run
                    chance[now - 1, going] += entering[0, going] * (1 - of_run)
                entering[:, going] = 0
                set_up[now:end] += entering
                through += np.add.reduceat(entering.sum(axis=0), starts)
            return made, set_up, kept, delayed, floored

        return covered, mean_plan


def _delayed(values: Floats, periods: int, filler: float) -> Floats:
    moved = np.full(values.shape, filler)
    moved[periods:] = values[: max(len(values) - periods, 0)]
    return moved
