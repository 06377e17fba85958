"""Reformulations of routes."""

from __future__ import annotations

from lsdsl.diagnostics import counted
from lsdsl.formulate.routes import LISTED, PARTITIONS, SETS
from lsdsl.formulate.routes.listing import listed_entries, worth_listing
from lsdsl.formulate.routes.paths import Operations
from lsdsl.formulate.routes.pools import Partition, Pooling, pooling_of
from lsdsl.plant.feature_sets import CERTAIN
from lsdsl.plant.features import unhandled
from lsdsl.solving.job import Job, Reformulation, Verdict

NO_ROUTES = Verdict(False, "the plant has no routes")
# Listing pays while it takes no more entries than this for each flow variable that it replaces.
ENTRIES_PER_FLOW = 4


class _Pools(Reformulation):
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
        return Verdict(True, f"{counted(steps, 'step')} with a choice of machines fall into {counted(sets, 'set')}")

    def pays(self, job: Job) -> Verdict:
        partitions = self._partitions(job)
        choices = sum(len(member.times) - 1 for each in partitions for member in each.members)
        added = sum(len(each.sets() or ()) + len(each.speed) * each.shares_machines for each in partitions)
        return Verdict.provided(added <= choices, "it would add more than it takes out")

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


class TimedRoutes(Reformulation):
    name = LISTED
    summary = "lists every timed route under fixed lead times, in place of flows from step to step"

    def accepts(self, job: Job) -> Verdict:
        if not job.plant.routes:
            return NO_ROUTES
        listed = self._listed(job)
        if not listed:
            return Verdict(False, "every route has flexible waiting, or too many timed routes to list")
        return Verdict(True, f"{counted(len(listed), 'route')} with fixed lead times")

    def pays(self, job: Job) -> Verdict:
        listed = self._listed(job)
        return Verdict.provided(
            sum(map(listed_entries, listed)) <= ENTRIES_PER_FLOW * sum(len(each) * each.periods for each in listed),
            "alternative machines or initial work in process make the list too long",
        )

    def _listed(self, job: Job) -> list[Operations]:
        return [each for route in chosen_pooling(job).routes if worth_listing(each := Operations(job.plant, route))]


def chosen_pooling(job: Job) -> Pooling:
    return pooling_of(job.facts, sets=job.recipe.has(SETS), partitions=job.recipe.has(PARTITIONS))
