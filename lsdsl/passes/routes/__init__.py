"""Passes for routes."""

from __future__ import annotations

import math

from lsdsl.formulate.routes import LISTED, PARTITIONS, SETS
from lsdsl.formulate.routes.listing import listed_entries, worth_listing
from lsdsl.formulate.routes.paths import Operations
from lsdsl.formulate.routes.pools import Partition, Pooling, pooling_of
from lsdsl.plant.feature_sets import CERTAIN
from lsdsl.plant.features import unhandled
from lsdsl.plant.model import Plant
from lsdsl.plant.routes import Route
from lsdsl.solving.job import Job, Pass, Verdict

NO_ROUTES = Verdict(False, "the plant has no routes")
# Flow variables, from which on the compact LP is slower than generating timed routes.
MANY_FLOWS = 12_000
# Listing pays while it takes no more entries than this for each flow variable that it replaces.
ENTRIES_PER_FLOW = 4


class _Pools(Pass):
    nothing_to_do: str

    def accepts(self, job: Job) -> Verdict:
        if not job.plant.routes:
            return NO_ROUTES
        if job.plant.uncertain or job.recipe.frozen is not None:
            return Verdict(False, "uncertainty and frozen periods need each step's real machine in the model")
        if reason := unhandled(job.plant, CERTAIN | {"priorities"}):
            return Verdict(False, reason)
        partitions = self._partitions(job)
        if not partitions:
            return Verdict(False, self.nothing_to_do)
        steps, sets = sum(len(each.members) for each in partitions), sum(len(each.sets() or ()) for each in partitions)
        return Verdict(True, f"{_count(steps, 'step')} with a choice of machines fall into {_count(sets, 'set')}")

    def pays(self, job: Job) -> Verdict:
        partitions = self._partitions(job)
        choices = sum(len(member.times) - 1 for each in partitions for member in each.members)
        added = sum(len(each.sets() or ()) + len(each.speed) * each.shares_machines for each in partitions)
        return Verdict(added <= choices, "" if added <= choices else "it would add more than it takes out")

    def _partitions(self, job: Job) -> list[Partition]:
        return pooling_of(job.facts, sets=self.name == SETS, partitions=self.name == PARTITIONS).partitions


class CapacitySets(_Pools):
    name = SETS
    summary = "replaces the choice among machines of proportional speed by capacity rows for sets of them"
    nothing_to_do = "no machines differ only in time, in the same proportion at each step, with no rule on their load"


class CapacityPartitions(_Pools):
    name = PARTITIONS
    summary = "shares each machine among groups of steps whose times are proportional"
    nothing_to_do = "no steps choose among shared machines that differ only in time, out of proportion"


class TimedRoutes(Pass):
    name = LISTED
    summary = "lists every timed route under fixed lead times, in place of flows from step to step"

    def accepts(self, job: Job) -> Verdict:
        if not job.plant.routes:
            return NO_ROUTES
        listed = self._listed(job)
        if not listed:
            return Verdict(False, "every route has flexible waiting, or too many timed routes to list")
        return Verdict(True, f"{_count(len(listed), 'route')} with fixed lead times")

    def pays(self, job: Job) -> Verdict:
        listed = self._listed(job)
        short = sum(map(listed_entries, listed)) <= ENTRIES_PER_FLOW * sum(len(each) * each.periods for each in listed)
        return Verdict(short, "" if short else "alternative machines or initial work in process make the list too long")

    def _listed(self, job: Job) -> list[Operations]:
        return [each for route in _pooling(job).routes if worth_listing(each := Operations(job.plant, route))]


class ColumnGeneration(Pass):
    name = "route_generation"
    summary = "generates only the timed routes that pay, and proves a bound on the others"
    level = 2
    is_strategy = True

    def accepts(self, job: Job) -> Verdict:
        if not job.plant.routes:
            return NO_ROUTES
        if job.plant.uncertain or job.recipe.frozen is not None:
            return Verdict(False, "uncertainty and frozen periods need every step of a route in the model")
        if reason := unhandled(job.plant, CERTAIN):
            return Verdict(False, reason)
        return Verdict(True, f"a dynamic program prices the timed routes of {_count(len(job.plant.routes), 'route')}")

    def pays(self, job: Job) -> Verdict:
        plant = job.plant
        routes = [
            route
            for route in _pooling(job).routes
            if not (job.recipe.has(LISTED) and worth_listing(Operations(plant, route)))
        ]
        large = sum(_flows(route, plant.periods) for route in routes) >= MANY_FLOWS
        return Verdict(large, "" if large else "the complete model is small")

    def run(self, job: Job) -> bool:
        from lsdsl.strategies.routes.generation import generate_routes

        generate_routes(job)
        return job.board.settled


PASSES: tuple[Pass, ...] = (CapacitySets(), CapacityPartitions(), TimedRoutes(), ColumnGeneration())


def recognise(plant: Plant) -> list[str]:
    """A sentence for each structure found."""
    if not plant.routes:
        return []
    steps = [step for route in plant.routes for step in route.steps]
    rules = " and ".join(sorted({route.waiting for route in plant.routes}))
    found = [f"{_count(len(plant.routes), 'route')} of {_count(len(steps), 'step')} in all, with {rules} lead times"]
    if revisiting := sum(map(_revisits, plant.routes)):
        found.append(f"re-entrant flow: a resource is visited more than once on {_count(revisiting, 'route')}")
    if choices := sum(len(step.machines) > 1 for step in steps):
        paths = max(sum(math.log10(len(step.machines)) for step in route.steps) for route in plant.routes)
        many = f"{round(10**paths):,}" if paths < 9 else f"10^{paths:.0f}"
        found.append(f"alternative machines at {_count(choices, 'step')}, for up to {many} paths through a route")
    if stocked := sum(step.wip > 0 for step in steps):
        found.append(f"initial work in process at {_count(stocked, 'step')}")
    return found


def _pooling(job: Job) -> Pooling:
    return pooling_of(job.facts, sets=job.recipe.has(SETS), partitions=job.recipe.has(PARTITIONS))


def _flows(route: Route, periods: int) -> int:
    """Roughly how many variables the compact formulation has."""
    flexible = route.waiting == "flexible"
    ages = min(route.max_cycle_time or route.min_cycle_time or 1, periods) if flexible else 1
    moves = sum((len(step.machines) + flexible) * (1 + min(step.max_wait or 0, periods)) for step in route.steps)
    return moves * periods * (ages + 1) // 2


def _revisits(route: Route) -> bool:
    resources = [machine.resource for step in route.steps for machine in step.machines if machine.resource]
    return len(set(resources)) < len(resources)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
