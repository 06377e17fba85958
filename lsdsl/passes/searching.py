"""The strategies that work on any program with integers."""

from __future__ import annotations

from collections.abc import Iterable

from lsdsl.kernels.library import LOCAL_SEARCH
from lsdsl.solving.job import Job, Pass, Verdict
from lsdsl.solving.scheduler import Scheduler, Worker

# The solver alone settles a program with fewer integers than this before a search could help.
FEW_INTEGERS = 40


def has_integers(job: Job) -> bool:
    facts, plant = job.facts, job.plant
    return bool(
        facts.needs_setup.any()
        or facts.lot_step.any()
        or facts.on_timeline.any()
        or plant.lanes
        or plant.families
        or plant.rules.has_integers
    )


class _OnIntegers(Pass):
    level = 2
    is_strategy = follows_ranking = True

    def accepts(self, job: Job) -> Verdict:
        return Verdict(True, "") if has_integers(job) else Verdict(False, "the model is a linear program")


class Construction(Pass):
    name = "construct"
    summary = "builds a first plan level by level, with Dixon-Silver lot sizing, before anything else is done"
    level = 2
    is_strategy = follows_ranking = True

    def accepts(self, job: Job) -> Verdict:
        return Verdict(True, "")


class _Searching(_OnIntegers):
    def pays(self, job: Job) -> Verdict:
        if Search.name in job.settings.disable:
            return Verdict(False, "`search` is disabled")
        return Verdict(True, "")


class LocalSearch(_Searching):
    name = "local_search"
    summary = "simulated annealing on lots and sequences, planning an item at a time anew"

    def pays(self, job: Job) -> Verdict:
        if LOCAL_SEARCH.folder is None:
            return Verdict(False, "there is no private cache folder for its compiled code")
        return super().pays(job)

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        from lsdsl.search.local.worker import Annealing

        return [Annealing(job, scheduler, number) for number in range(max(1, scheduler.cores // 3))]


class SubPlants(_Searching):
    name = "subplants"
    summary = "plans a few items or machines anew, as a small plant of their own"

    def pays(self, job: Job) -> Verdict:
        return Verdict(False, "`paths` does so itself") if job.uses("paths") else super().pays(job)

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        from lsdsl.passes.subplants import SubPlantSearch

        return [SubPlantSearch(job, scheduler, number) for number in range(scheduler.cores)]


class Splitting(_OnIntegers):
    name = "split"
    summary = "solves parts of the plant that share nothing one by one"


class Search(_OnIntegers):
    name = "search"
    summary = "finds plans by diving, relax-and-fix and fix-and-optimise, beside the solver's proof"


class WindowBounds(_OnIntegers):
    name = "windows"
    summary = "bounds the cost window by window (Lagrangian decomposition of the horizon) when the proof stalls"

    def accepts(self, job: Job) -> Verdict:
        if not job.uses("paths") and (not job.uses(Search.name) or job.settings.cores < 2):
            return Verdict(False, "it takes turns with the proof by the clock, so it needs `search` and two cores")
        return Verdict(True, "") if job.plant.periods > 6 else Verdict(False, "the horizon is too short to split")
