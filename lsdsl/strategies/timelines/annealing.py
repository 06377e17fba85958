"""Simulated annealing over the sequences of timelines with changeovers. A linear program sizes the lots."""

from __future__ import annotations

import math
import random
from collections.abc import Callable

import numpy as np

from lsdsl.formulate.formulation import tidy
from lsdsl.formulate.timelines.line import Line, lines_of
from lsdsl.solving.job import Job
from lsdsl.strategies.timelines.layout import with_timeline
from lsdsl.strategies.timelines.quantities import Quantities, Solution
from lsdsl.strategies.timelines.sequences import Change, Sequences

# The solver settles a model with fewer possible lots than this by itself.
FEW_LOTS = 60
MOVES_PER_LOT = 100
MOST_MOVES = 300_000
STAGES = 20
# Shares of the mean setup cost.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.15, 0.01
# How often a change is tried again although it was too dear the last time.
RETRY_CHANCE = 0.1


def can_anneal(job: Job) -> bool:
    """Timelines may have changeovers and limits on setups, but no other rules; all else must be linear."""
    facts, lines = job.facts, lines_of(job.facts)
    if job.recipe.frozen or job.plant.uncertain or facts.on_timeline.sum() * facts.periods < FEW_LOTS:
        return False
    other_integers = facts.needs_setup.any() or facts.lot_step.any()
    ruled = any(facts.ruled(kind).any() for kind in ("setup", "load", "overtime"))
    return (
        not (other_integers or ruled) and all(map(_is_plain, lines)) and any(line.sequence_dependent for line in lines)
    )


def _is_plain(line: Line) -> bool:
    rules = line.rules
    if line.has_campaigns or line.may_stop or line.shares_crew or rules.idle != "keeps_setup" or rules.all_or_nothing:
        return False
    other_setups = any(use.setup_time.any() for process in line.processes for use in process.uses[1:])
    one_mode_each = 0 < line.count == len(line.items)
    return rules.max_products is None and one_mode_each and bool(line.capacity.any()) and not other_setups


def anneal(job: Job, should_stop: Callable[[], bool]) -> None:
    lines = lines_of(job.facts)
    quantities = Quantities(job.plant, lines)
    unlimited = np.ones(quantities.model.released.shape, dtype=bool), np.zeros((len(lines), job.plant.periods))
    if quantities.is_linear and (start := quantities.solve(*unlimited)):
        Annealing(job, lines, quantities, start).run(should_stop)


class Annealing:
    def __init__(self, job: Job, lines: list[Line], quantities: Quantities, start: Solution) -> None:
        """It starts with a setup for every lot that would be made if setups were free."""
        self.job, self.quantities, self.chance = job, quantities, random.Random(job.settings.seed)
        lots = quantities.model.released.value(start.values) > 0
        self.timelines = [
            Sequences(line, [set(np.flatnonzero(made).tolist()) for made in lots[line.members].T], self.chance)
            for line in lines
        ]
        self.allowed, self.setup_time = np.ones(lots.shape, dtype=bool), np.zeros((len(lines), lots.shape[1]))
        for number, timeline in enumerate(self.timelines):
            self._write(number, dict(enumerate(timeline.tours)))
        self.setup_cost = sum(tour.cost for timeline in self.timelines for tour in timeline.tours)
        self.solution = quantities.solve(self.allowed, self.setup_time)
        self.best = math.inf
        self._unpublished: tuple[Solution, list[list[tuple[int, ...]]]] | None = None
        self._measured: dict[tuple[int, ...], float] = {}  # what leaving out and adding these lots last did to the cost

    def run(self, should_stop: Callable[[], bool]) -> None:
        lines = [timeline.line for timeline in self.timelines]
        sizes = [line.count for line in lines]
        moves = min(MOVES_PER_LOT * sum(sizes) * self.job.plant.periods, MOST_MOVES) // STAGES
        typical = np.mean([line.changeovers[1][:, : line.count].mean() for line in lines])
        for share in np.geomspace(FIRST_TEMPERATURE, LAST_TEMPERATURE, STAGES):
            for number in self.chance.choices(range(len(lines)), sizes, k=moves):
                if self.solution is None or should_stop():
                    self._publish()
                    return
                self._try(number, self.solution, typical * share * self.chance.expovariate(1))
            self._publish()

    def _try(self, number: int, solution: Solution, allowance: float) -> None:
        """Makes a random change, if it raises the cost by no more than the allowance."""
        timeline = self.timelines[number]
        change, line, tours = timeline.propose(), timeline.line, timeline.tours
        if not change:
            return
        setup_cost = sum(tour.cost - tours[now].cost for now, tour in change.items())
        priced = sum((tour.time - tours[now].time) * solution.time_price[number, now] for now, tour in change.items())
        added = [
            (s, now) for now, tour in change.items() for s in set(tour.path) - set(tours[now].path) if s < line.count
        ]
        dropped = [(s, now) for now, tour in change.items() for s in set(tours[now].path) - set(tour.path)]
        # The program's cost is convex in its bounds, so its duals bound the change from below.
        if setup_cost + priced - sum(solution.lot_gain[line.members[s], now] for s, now in added) > allowance:
            return
        key = (number, len(added), *(each for lot in (*sorted(added), *sorted(dropped)) for each in lot))
        too_dear = setup_cost + priced + self._measured.get(key, -math.inf) > allowance
        if too_dear and (added or dropped) and self.chance.random() > RETRY_CHANCE:
            return
        self._write(number, change)
        trial = self.quantities.solve(self.allowed, self.setup_time)
        rise = math.inf if trial is None else trial.cost - solution.cost
        self._measured[key] = rise - priced
        if trial is None or setup_cost + rise > allowance:
            self._write(number, {now: tours[now] for now in change})
            return
        for now, tour in change.items():
            tours[now] = tour
        self.solution, self.setup_cost = trial, self.setup_cost + setup_cost
        if not trial.overloaded and trial.cost + self.setup_cost < self.best:
            self.best = trial.cost + self.setup_cost
            self._unpublished = trial, [[tour.path for tour in each.tours] for each in self.timelines]

    def _write(self, number: int, change: Change) -> None:
        line = self.timelines[number].line
        for now, tour in change.items():
            self.allowed[line.members, now] = [state in tour.path for state in range(line.count)]
            self.setup_time[number, now] = tour.time

    def _publish(self) -> None:
        if self._unpublished is None:
            return
        (solution, paths), self._unpublished = self._unpublished, None
        model = self.quantities.model
        plan, lots = model.decode(solution.values), tidy(model.released.value(solution.values))
        for timeline, its_paths in zip(self.timelines, paths, strict=True):
            plan = with_timeline(plan, timeline.line, its_paths, lots[timeline.line.members])
        self.job.board.offer(plan)
