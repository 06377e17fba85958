"""The strategies that look for plans."""

from __future__ import annotations

from collections.abc import Iterable

from lsdsl.kernels.library import LOCAL_SEARCH
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict


class OnIntegers(Strategy):
    follows_ranking = True

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(job.facts.has_integers, "the model is a linear program")


class Construction(Strategy):
    name = "construct"
    summary = "builds a first plan level by level, with Dixon-Silver lot sizing, before anything else is done"
    follows_ranking = True

    def pays(self, job: Job) -> Verdict:
        sooner = [step.name for step in job.catalogue if isinstance(step, Strategy) and step.plans_at_once(job)]
        return Verdict.unless(f"`{sooner[0]}` has a plan sooner" if sooner else None)


class _Searching(OnIntegers):
    def pays(self, job: Job) -> Verdict:
        if 2 * sum(len(fleet.cargo) for fleet in job.plant.fleets) > len(job.plant.processes) and job.uses(
            "tour_search"
        ):
            return Verdict(False, "most lots go on tours, which `tour_search` plans")
        return Verdict.provided(MipSearch.name not in job.settings.disable, "`search` is disabled")


class Tours(_Searching):
    name = "tour_search"
    summary = "plans deliveries at the prices of their detours, and tours by savings and PyVRP, in turn"

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(job.plant.fleets, "there is no fleet")

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        from lsdsl.search.tours.worker import TourSearch

        return [TourSearch(job, scheduler, number) for number in range(max(1, scheduler.cores - 1))]


class LocalSearch(_Searching):
    name = "local_search"
    summary = "simulated annealing on lots and sequences, planning an item at a time anew"

    def accepts(self, job: Job) -> Verdict:
        return Verdict(False, "it does not handle `cut`") if job.plant.cuts else super().accepts(job)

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
        if job.uses("patterns") and 2 * sum(1 + len(cut.pieces) for cut in job.plant.cuts) > len(job.plant.processes):
            return Verdict(False, "most of the plant is cutting, which `patterns` plans as a whole")
        return Verdict(False, "`paths` does so itself") if job.uses("paths") else super().pays(job)

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        from lsdsl.search.subplants.worker import SubPlantSearch

        return [SubPlantSearch(job, scheduler, number) for number in range(scheduler.cores)]


class MipSearch(OnIntegers):
    name = "search"
    summary = "finds plans by diving, relax-and-fix and fix-and-optimise, beside the solver's proof"
