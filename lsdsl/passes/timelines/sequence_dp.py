"""The pass that solves discrete lot sizing by dynamic programming."""

from __future__ import annotations

from lsdsl.solving.job import Job, Pass, Verdict
from lsdsl.strategies.timelines.discrete import solve_discrete
from lsdsl.strategies.timelines.orders import why_not_orders


class SequenceProgram(Pass):
    name = "sequence_dp"
    summary = "discrete lot sizing by a Lagrangian bound and a dynamic program that it prunes"
    level = 2
    is_strategy = True

    def accepts(self, job: Job) -> Verdict:
        reason = "some periods are frozen" if job.recipe.frozen else why_not_orders(job.facts)
        return Verdict(reason is None, reason or "the plant is one resource that makes one full lot or none a period")

    def begin(self, job: Job) -> None:
        solve_discrete(job)
