"""The pass that solves discrete lot sizing by dynamic programming."""

from __future__ import annotations

from lsdsl.bounds.discrete.discrete import solve_discrete
from lsdsl.bounds.discrete.orders import why_not_orders
from lsdsl.solving.job import Job, Strategy, Verdict


class SequenceProgram(Strategy):
    name = "sequence_dp"
    summary = "discrete lot sizing by a Lagrangian bound and a dynamic program that it prunes"

    def accepts(self, job: Job) -> Verdict:
        reason = "some periods are frozen" if job.recipe.frozen else why_not_orders(job.facts)
        return Verdict.unless(reason, "the plant is one resource that makes one full lot or none a period")

    def begin(self, job: Job) -> None:
        solve_discrete(job)
