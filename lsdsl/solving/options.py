"""The choice of the solver, and of its options."""

from __future__ import annotations

from lsdsl.solving.job import Job, SolverOption, Verdict

# From this many steps times periods, the simplex method is the slower on the flows of routes.
LEAST_STEP_PERIODS = 12_000


class Scip(SolverOption):
    name = "scip"
    summary = "solves with SCIP in place of HiGHS"

    def accepts(self, job: Job) -> Verdict:
        named = job.settings.solver
        return Verdict.provided(named is None, f"the solver {named} was asked for")

    def pays(self, job: Job) -> Verdict:
        if not (job.uses("benders") and job.facts.has_integers):
            return Verdict(False, "HiGHS is faster where all rows are known from the start")
        if job.uses("core"):
            return Verdict(False, "with `core`, neither solver is reliably faster")
        return Verdict(True, "SCIP takes Benders cuts within its search, where HiGHS has to start again")


class InteriorPoint(SolverOption):
    name = "interior"
    summary = "solves the linear program by an interior-point method"

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(not job.facts.has_integers, "the model has integers")

    def pays(self, job: Job) -> Verdict:
        if job.uses("route_generation"):
            return Verdict(False, "`route_generation` chooses its own methods")
        size = sum(len(route.steps) for route in job.plant.routes) * job.plant.periods
        if size < LEAST_STEP_PERIODS:
            return Verdict(False, "the simplex method is faster, except on long routes")
        return Verdict(True, f"the routes have {size:,} steps over all periods, on which the simplex method is slow")


class LeanProof(SolverOption):
    name = "lean_proof"
    summary = "turns off the solver's own neighbourhood searches, which leaves its time to the bound"
    level = 2

    def accepts(self, job: Job) -> Verdict:
        if not job.uses("search") or job.settings.cores < 2:
            return Verdict(False, "no search runs on another core")
        return Verdict.provided(job.solver == "highs", "these are options of HiGHS")
