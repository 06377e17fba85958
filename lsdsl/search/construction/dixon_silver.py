"""Dixon and Silver's period-by-period lot sizing (1981), for the processes of one resource."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from lsdsl.search.construction.loading import Loading
from lsdsl.search.construction.priority import Extension, Rule


@dataclass(slots=True)
class Stream:
    """What one process has to release, by period."""

    first_cell: int
    wanted: list[float]
    held: list[float]  # the cost of holding what a unit gives, from the start to each period
    setup_cost: list[float]
    unit_time: float
    setup_time: float
    life: int
    # Of the lot being sized: the last period that it covers, and its holding cost.
    until: int = 0
    holding: float = 0.0


class DixonSilver:
    """Each period makes what is due, and then extends lots for as long as that saves. It also works ahead where later
    periods would not have room. Lots that do not fit are made all the same, and left to the levelling."""

    def __init__(self, loading: Loading, streams: list[Stream], first_row: int | None, overtime: bool) -> None:
        self.loading, self.streams, self.overtime, periods = loading, streams, overtime, loading.periods
        self.rows = None if first_row is None else slice(first_row, first_row + periods)
        self.room = np.full(periods, np.inf) if self.rows is None else np.array(loading.room[self.rows])
        self.size = [1.0] * periods if self.rows is None else loading.size[self.rows]
        if overtime and self.rows is not None:
            self.room += loading.extra[self.rows]
        # The load still to come. Setups are expected as often as each stream's economic cycle has them.
        self.coming = sum((np.array(each.wanted) * each.unit_time for each in streams), np.zeros(periods))
        self.coming += sum(each.setup_time / _cycle(each) for each in streams if any(each.wanted))

    def run(self, rule: Rule | None, first_free: int) -> None:
        """Without a rule, and before `first_free`, lots are extended only where capacity calls for it."""
        for now in range(self.loading.periods):
            running = [stream for stream in self.streams if stream.wanted[now] > 0]
            for stream in self.streams:
                stream.until, stream.holding = now, 0.0
            for stream in running:
                self._release(stream, now, stream.wanted[now])
            if rule is not None and now >= first_free:
                self._extend(running, now, rule)
            if self.rows is not None:
                self._work_ahead(now)

    def _release(self, stream: Stream, now: int, amount: float) -> None:
        """What rounding adds serves the next requirements."""
        cell, wanted = stream.first_cell + now, stream.wanted
        left = self.loading.rounded(cell, amount)
        self.loading.add(cell, left)
        for later in range(stream.until, min(len(wanted), now + stream.life + 1)):
            if left <= 0:
                return
            served = wanted[later] if wanted[later] <= left * (1 + 1e-12) else left
            wanted[later], left = wanted[later] - served, left - served
            self.coming[later] -= served * stream.unit_time
            stream.holding += served * (stream.held[later] - stream.held[now])
            stream.until = later if served else stream.until

    def _next(self, stream: Stream, now: int) -> tuple[int, Extension] | None:
        wanted, later = stream.wanted, stream.until
        last = min(len(wanted) - 1, now + stream.life)
        while later <= last and wanted[later] <= 0:
            later += 1
        if later > last:
            return None
        size, covered, setup = self.size[now], max(later - now, 1), stream.setup_cost[now]
        holding = wanted[later] * (stream.held[later] - stream.held[now])
        saving = (setup + stream.holding) / covered - (setup + stream.holding + holding) / (covered + 1)
        return later, Extension(
            saving,
            max(wanted[later] * stream.unit_time / size, 1e-9),
            setup,
            stream.holding,
            holding,
            covered,
            self.loading.quantity[stream.first_cell + now] * stream.unit_time / size,
            stream.setup_time / size,
            1.0 if self.rows is None else self.loading.room[self.rows.start + now] / size,
            float(self.coming[later]) / self.size[later],
        )

    def _extend(self, running: list[Stream], now: int, rule: Rule) -> None:
        queue: list[tuple[float, int, int]] = []

        def consider(number: int) -> None:
            if (found := self._next(running[number], now)) and found[1].saving > 0:
                heapq.heappush(queue, (-rule(found[1]), number, found[0]))

        for number in range(len(running)):
            consider(number)
        while queue:
            _, number, later = heapq.heappop(queue)
            stream = running[number]
            if stream.wanted[later] <= self.loading.fits(stream.first_cell + now, overtime=False):
                self._release(stream, now, stream.wanted[later])
                consider(number)

    def _work_ahead(self, now: int) -> None:
        """Up to the first period by which the load to come exceeds the room, the least loss per capacity goes first."""
        queue: list[tuple[bool, float, int, int]] = []
        streams = self.streams

        def consider(number: int) -> None:
            if streams[number].unit_time and (found := self._next(streams[number], now)):
                needs_setup = not self.loading.quantity[streams[number].first_cell + now]
                heapq.heappush(queue, (needs_setup, -found[1].saving / found[1].load, number, found[0]))

        excess = np.cumsum((self.coming - self.room)[now + 1 :])
        for number in range(len(streams)) if (excess > 1e-9).any() else ():
            consider(number)
        while queue and (over := np.flatnonzero(excess > 1e-9)).size:
            needs_setup, _, number, later = heapq.heappop(queue)
            stream = streams[number]
            if needs_setup and over[0]:  # a later period can still do it
                return
            needed = float(excess[over].max()) / stream.unit_time
            amount = min(stream.wanted[later], needed, self.loading.fits(stream.first_cell + now, self.overtime))
            if amount > 1e-9 and later <= now + 1 + over[0]:
                self._release(stream, now, amount)
                excess = np.cumsum((self.coming - self.room)[now + 1 :])
                consider(number)


def _cycle(stream: Stream) -> float:
    """Periods between economic lots."""
    periods = len(stream.wanted)
    holding = sum(stream.wanted) / periods * stream.held[-1] / max(periods - 1, 1)
    return max(1.0, min((2 * stream.setup_cost[0] / holding) ** 0.5 if holding else periods, periods, stream.life + 1))
