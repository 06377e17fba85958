"""The steps of a cyclic solve: the bound, a common cycle, powers of two, then varying lots."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from lsdsl.cyclic.basic_periods import evenly_spaced, packed, roundings, sequence_of
from lsdsl.cyclic.bound import independent_solution
from lsdsl.cyclic.machines import Machine, fixed_cost, machines_of
from lsdsl.cyclic.obstacles import obstacles
from lsdsl.cyclic.timing import MOST_LOTS, Schedule, timed
from lsdsl.cyclic.tours import Tour
from lsdsl.cyclic.varying_lots import effort, walk
from lsdsl.plan.model import Plan
from lsdsl.solving.job import Job
from lsdsl_backends.program import Indices

# In nominal seconds. The bound is seldom reached, so without a time limit the search has to end by itself.
EFFORT, TURN = 10.0, 0.25
MOST_ROUNDINGS, MOST_SEQUENCES = 200, 30
SIMPLER = 1e-7  # a later schedule, which has more lots, must gain this share


def solve_cycles(job: Job) -> None:
    if obstacles(job.plant):
        job.board.prove(math.inf)
        return
    searches = [_Search(machine, job) for machine in machines_of(job.plant)]
    job.board.prove(fixed_cost(job.plant) + sum(search.bound.cost for search in searches))
    start = {} if job.board.plan is None else {each.resource: each for each in job.board.plan.cycles}

    def publish() -> None:
        cycles = [search.best.cycle(search.machine) for search in searches if search.best]
        if len(cycles) == len(searches):
            job.board.offer(Plan(1, cycles=tuple(cycles)))

    for search in searches:
        search.common_cycle()
        if search.machine.resource and (cycle := start.get(search.machine.name)):
            places = {process.item: place for place, process in enumerate(search.machine.processes)}
            search.consider(timed(search.machine, np.array([places[lot.item] for lot in cycle.lots])))
    publish()
    if job.uses("powers_of_two"):
        for search in searches:
            search.powers_of_two()
        publish()
    turns = [search.varying_lots() for search in searches if job.uses("varying_lots")]
    left = math.inf if job.settings.time_limit else EFFORT
    while turns and left > 0 and not job.board.finished():
        left -= TURN * len(turns)
        turns = [turn for turn in turns if _take(turn)]
        publish()


def _take(turn: Iterator[float]) -> bool:
    """Whether there is more to do."""
    spent = 0.0
    return any((spent := spent + work) >= TURN for work in turn)


class _Search:
    def __init__(self, machine: Machine, job: Job) -> None:
        machine.check_has_optimum()
        self.machine, self.job, self.bound = machine, job, independent_solution(machine)
        self.tour = Tour(machine, max(self.bound.price, 0.01 * self.bound.cost, 1e-9))
        self.best: Schedule | None = None
        self.sequences: list[Indices] = []  # promising, though their lots may not fit if they are equal

    @property
    def cutoff(self) -> float:
        return self.best.cost * (1 - SIMPLER) if self.best else math.inf

    @property
    def finished(self) -> bool:
        return self.cutoff <= self.bound.cost or self.job.clock.expired()

    def consider(self, schedule: Schedule | None) -> None:
        if schedule and schedule.cost < self.cutoff:
            self.best = schedule

    def common_cycle(self) -> None:
        self.consider(evenly_spaced(self.machine, [self.tour.order.tolist()]))
        if self.best is None:
            self.consider(timed(self.machine, self.tour.with_detours(self.tour.order)))

    def powers_of_two(self) -> None:
        for least, basic, multiples in roundings(self.machine, self.bound.covers)[:MOST_ROUNDINGS]:
            if least >= self.cutoff or self.finished:
                return
            periods = packed(self.machine, self.tour, multiples, basic)
            self.consider(evenly_spaced(self.machine, periods))
            if sum(map(len, periods)) <= MOST_LOTS and len(self.sequences) < 2 * MOST_SEQUENCES:
                along_tour = [sorted(period, key=self.tour.rank.__getitem__) for period in periods]
                self.sequences += [self.tour.with_detours(sequence_of(each)) for each in (periods, along_tour)]

    def varying_lots(self) -> Iterator[float]:
        """Gives the effort of each step."""
        for sequence in self.sequences:
            if self.finished:
                return
            self.consider(timed(self.machine, sequence, self.cutoff))
            yield effort(len(sequence))
        if self.best is None or len(self.best.sequence) > MOST_LOTS:
            return
        random = np.random.default_rng(self.job.settings.seed)
        for schedule in walk(self.machine, self.best, self.bound.cost, random):
            self.consider(schedule)
            if self.finished:
                return
            yield effort(len(schedule.sequence))
