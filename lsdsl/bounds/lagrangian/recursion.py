"""Uncapacitated lot sizing for many echelons at once, with backlog, alternatives, free supply and carried setups.

It is Wagner and Whitin's recursion with soft minima, so that its value is smooth in the prices. The gradient is then
the mean plan, over all plans weighted by their cost. Arrays are by period, and then by source or echelon.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lsdsl.bounds.lagrangian.smoothing import NEVER, down, either, grouped, running
from lsdsl_backends.program import Flags, Floats, Indices

# A lot that lies more periods from a requirement than the reach serves it without a setup.
LEAST_REACH, MOST_ARCS = 12, 1_500_000


class Amounts(NamedTuple):
    """Prices, or the amounts of the mean plan. The first two are by source."""

    output: Floats
    setups: Floats
    carried: Floats
    late: Floats
    free: Floats


class Recursion:
    """An echelon with carried setups has two more sources, `begun` and the next: a run's first period, and the others.

    A run gets each unit at the least price of any source and period, since lots may interleave on several resources.
    """

    def __init__(self, due: Floats, owner: Indices, deadline: Indices, begun: Indices) -> None:
        """`deadline` is the last period in which each requirement may be met; beyond the horizon, it need not be."""
        self.due, self.owner, self.deadline, self.begun = due, owner, deadline, begun
        self.slack = deadline - np.arange(len(due))[:, None]
        self.periods, self.starts = len(due), np.flatnonzero(np.diff(owner, prepend=-1))
        self.reach = min(self.periods, max(LEAST_REACH, MOST_ARCS // (len(owner) * self.periods)))
        self.late_reach = min(self.reach, LEAST_REACH // 2 + self.reach // 8, int(self.slack.max()))
        self.total = _before(due)[:, owner]
        self.arcs = len(owner) * self.periods * (self.reach + self.late_reach)

    def solve(self, prices: Amounts) -> tuple[Floats, Callable[[], Amounts]]:
        """The cost of each echelon, and the way to the mean plan."""
        owner, begun, carrying = self.owner, self.begun, self.owner[self.begun]
        waited = _before(prices.late)
        cheapest, of_cheapest = grouped(prices.output, self.starts, owner)
        early, free_early = either(prices.free, _shifted(cheapest, self.reach))
        later, free_later = either(prices.free, _shifted(cheapest, -self.late_reach))
        floor, floor_back = self._served(early, later, waited, self._beyond_reach(prices.free))
        output, setups = prices.output.copy(), prices.setups.copy()
        if len(begun):
            best, best_back = self._served(cheapest, cheapest, waited, self.slack > 0)
            opening, of_opening = grouped(prices.setups, self.starts, owner)
            output[:, begun] = output[:, begun + 1] = best[:, carrying]
            setups[:, begun] = opening[:, carrying]
        cost, lots_back = self._lots(Amounts(output, setups, prices.carried, waited, floor))

        def mean_plan() -> Amounts:
            made, set_up, carried, waiting, floored = lots_back()
            from_early, from_later, by_floor = floor_back(floored)
            pooled = _shifted(from_early * (1 - free_early), -self.reach, 0.0)
            pooled += _shifted(from_later * (1 - free_later), self.late_reach, 0.0)
            if len(begun):
                in_runs, opened = np.zeros((2, *self.due.shape))
                in_runs[:, carrying], opened[:, carrying] = made[:, begun] + made[:, begun + 1], set_up[:, begun]
                before, after, by_runs = best_back(in_runs)
                pooled, waiting = pooled + before + after, waiting + by_runs
                set_up += opened[:, owner] * of_opening
            made += pooled[:, owner] * of_cheapest
            late = np.cumsum((waiting + by_floor)[:0:-1], axis=0)[::-1]
            return Amounts(made, set_up, carried, late, from_early * free_early + from_later * free_later)

        return cost, mean_plan

    def _beyond_reach(self, free: Floats) -> Flags:
        """The requirements that may be met late without a setup."""
        has_free = (free < NEVER**0.5).any(axis=0)
        return (self.slack > self.late_reach * ~has_free) | (self.deadline >= self.periods)

    def _served(
        self, early: Floats, later: Floats, waited: Floats, may_be_late: Flags
    ) -> tuple[Floats, Callable[[Floats], tuple[Floats, Floats, Floats]]]:
        """The least price of a unit in each period, from supply that needs no setup: up to then, later, or never."""
        in_time, in_time_back = running(early)
        afterwards, afterwards_back = running((_shifted(later, -1, 0.0) + waited[1:])[::-1])
        least, punctual = either(in_time, np.where(may_be_late, afterwards[::-1] - waited[:-1], NEVER))

        def back(amounts: Floats) -> tuple[Floats, Floats, Floats]:
            tardy = amounts * (1 - punctual) * may_be_late
            arriving, waiting = afterwards_back(tardy[::-1])[::-1], np.zeros(waited.shape)
            waiting[1:] += arriving
            waiting[:-1] -= tardy
            return in_time_back(amounts * punctual), _shifted(arriving, 1, 0.0), waiting

        return least, back

    def _lots(self, prices: Amounts) -> tuple[Floats, Callable[[], Amounts]]:
        """Here `late` is the price of waiting from the start, and `free` that of a unit without any lot."""
        owner, begun, total, due, periods = self.owner, self.begun, self.total, self.due, self.periods
        going, carrying, count = begun + 1, owner[begun], len(owner)
        waited, spared = prices.late[:, owner], _before(due * prices.late[:-1])[:, owner]
        deadline = self.deadline[:, owner]
        covered = np.zeros((periods + 1, len(self.starts)))  # the cost of the periods before
        covering, lots, steps = np.zeros((periods + 1, count)), np.empty((periods, count)), []
        stays = np.zeros(count)
        stays[begun] = NEVER
        opened = np.zeros(count)
        for now in range(periods):
            unit, first = prices.output[now], max(0, now - self.late_reach)
            of_late = of_run = None
            entry = covering[now]
            if first < now:
                entries = (unit + waited[now]) * (total[now] - total[first : now + 1]) + covering[first : now + 1]
                entries[:-1] += spared[first:now] - spared[now] + NEVER * (deadline[first:now] < now)
                entry, of_late = down(entries)
            earlier, opened = opened, entry + prices.setups[now]
            if len(begun):
                opened[going] = prices.carried[now, carrying]
                if now:
                    run, of_run = either(earlier[begun], earlier[going])
                    opened[going] += run + due[now - 1, carrying] * prices.output[now - 1, going]
            lots[now], span = opened + stays, slice(max(0, now + 1 - self.reach), now + 1)
            by_source, of_lot = down(lots[span] + prices.output[span] * (total[now + 1] - total[span]))
            by_lot, of_source = grouped(by_source, self.starts, owner)
            covered[now + 1], with_lot = either(by_lot, covered[now] + due[now] * prices.free[now])
            covering[now + 1] = covered[now + 1, owner]
            steps.append((first, span, of_late, of_run, of_lot, of_source, with_lot))

        def mean_plan() -> Amounts:
            made, set_up = np.zeros((2, periods, count))
            carried, floored = np.zeros((2, *due.shape))
            through, entered = np.zeros(covered.shape), np.zeros((periods + 1, count))
            arriving, passed = np.zeros((2, periods + 1, count))  # what was late; changes in the chance to be waiting
            through[periods] = 1
            for now in range(periods - 1, -1, -1):
                first, span, of_late, of_run, of_lot, of_source, with_lot = steps[now]
                reaching = through[now + 1] + np.add.reduceat(entered[now + 1], self.starts)
                through[now] = reaching * (1 - with_lot)
                floored[now] = through[now] * due[now]
                arcs = of_lot * ((reaching * with_lot)[owner] * of_source)
                set_up[span] += arcs
                made[span] += arcs * (total[now + 1] - total[span])
                if len(begun):
                    carried[now, carrying] = chance = set_up[now, going]
                    set_up[now, going] = 0
                    if of_run is not None:
                        made[now - 1, going] += chance * due[now - 1, carrying]
                        set_up[now - 1, begun] += chance * of_run
                        set_up[now - 1, going] += chance * (1 - of_run)
                if of_late is None:
                    entered[now] += set_up[now]
                    continue
                arcs = of_late * set_up[now]
                entered[first : now + 1] += arcs
                arriving[now] = (arcs * (total[now] - total[first : now + 1])).sum(axis=0)
                passed[first : now + 1] += arcs
                passed[now] -= set_up[now]
            waiting = np.add.reduceat(arriving, self.starts, axis=1)
            waiting[:-1] -= np.add.reduceat(np.cumsum(passed[:-1], axis=0), self.starts, axis=1) * due
            return Amounts(made + arriving[:-1], set_up, carried, waiting, floored)

        return covered[periods], mean_plan


def _before(amounts: Floats) -> Floats:
    return np.concatenate([np.zeros((1, amounts.shape[1])), np.cumsum(amounts, axis=0)])


def _shifted(values: Floats, periods: int, filler: float = NEVER) -> Floats:
    moved, kept = np.full(values.shape, filler), max(len(values) - abs(periods), 0)
    moved[max(periods, 0) :][:kept] = values[max(-periods, 0) :][:kept]
    return moved
