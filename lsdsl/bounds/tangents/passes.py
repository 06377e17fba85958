"""The strategies for plants with random demand, yields or setup times."""

from __future__ import annotations

from lsdsl.rewrites.cycles import NO_CURVES, futures_of
from lsdsl.solving.job import Job, Strategy, Verdict


class Tangents(Strategy):
    name = "tangents"
    summary = "outer approximation: adds tangents to expected values until the bound meets the exact cost"
    level = 0

    def accepts(self, job: Job) -> Verdict:
        return Verdict(True, "") if job.lowering.has_curves else NO_CURVES

    def run(self, job: Job) -> bool:
        from lsdsl.bounds.tangents.solving import solve_by_tangents

        solve_by_tangents(job)
        return job.board.plan is not None  # where its LPs all failed, the solver may still find one


class _WithTangents(Strategy):
    """A step that `tangents` takes."""

    def accepts(self, job: Job) -> Verdict:
        if not job.uses(Tangents.name):
            return Verdict(False, "it needs `tangents`") if job.lowering.has_curves else NO_CURVES
        return self.has_work(job)

    def has_work(self, job: Job) -> Verdict:
        raise NotImplementedError


class CycleGeneration(_WithTangents):
    name = "pricing"
    summary = "solves the relaxation by generating cycles with their exact cost, and rules out the dear ones"

    def has_work(self, job: Job) -> Verdict:
        if any(forecast.loses_sales for future in futures_of(job) for forecast in future.forecasts):
            return Verdict(False, "a lost sale saves an order, so a cycle's shortage may have a negative price")
        needed = any(forecast.needs_cycles for future in futures_of(job) for forecast in future.forecasts)
        return Verdict.provided(needed or job.uses("cycles"), "the program has no cycles")


class TangentSearch(_WithTangents):
    name = "neighbourhoods"
    summary = "looks for plans near the relaxation and near the best plan"

    def has_work(self, job: Job) -> Verdict:
        return Verdict.provided(
            any(facts.needs_limit.any() for facts in job.lowering.facts), "there are no setups to choose"
        )
