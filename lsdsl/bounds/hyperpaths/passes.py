"""The strategy that generates hyperpaths."""

from __future__ import annotations

from lsdsl.solving.job import Job, Strategy, Verdict
from lsdsl.solving.priorities import staged


class HyperpathGeneration(Strategy):
    name = "hyperpaths"
    summary = "generates only the lots that pay, by pricing whole paths through the bill of materials"
    follows_ranking = True

    def accepts(self, job: Job) -> Verdict:
        if job.facts.has_integers:
            return Verdict(False, "the model has integers")
        return Verdict.provided(len(job.facts.components.item), "nothing is made from components or shipped")

    def pays(self, job: Job) -> Verdict:
        return Verdict(False, "it is quicker only with many recipes and ample capacity")

    def run(self, job: Job) -> bool:
        from lsdsl.bounds.hyperpaths.generation import generate_hyperpaths

        compiled = staged(job.compile(), job.term, job.held)
        if compiled.model.lazy_rows is None and not compiled.tangents and not compiled.program.integer.any():
            generate_hyperpaths(job, compiled)
        return job.board.settled
