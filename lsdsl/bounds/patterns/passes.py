"""The strategy for plants that cut."""

from __future__ import annotations

import math

from lsdsl.solving.job import Job, Strategy, Verdict

# Arcs times periods: the solver settles a few by itself, and with very many it would not get past its root.
FEW_FLOWS, MANY_FLOWS = 500, 200_000


class PatternGeneration(Strategy):
    name = "patterns"
    summary = "generates cutting patterns by knapsack (Gilmore and Gomory), and turns their prices into a bound"

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(job.plant.cuts, "nothing is cut")

    def pays(self, job: Job) -> Verdict:
        return Verdict.provided(_flows(job) >= FEW_FLOWS, "the arc-flow graphs are small enough for the solver")

    def run(self, job: Job) -> bool:
        from lsdsl.bounds.patterns.generation import Generation

        flows = _flows(job)
        Generation(job, job.clock.share(1.0 if flows > MANY_FLOWS else 0.8)).run()
        return math.isinf(flows) or (flows > MANY_FLOWS and job.board.plan is not None)

    def solve_subplant(self, job: Job) -> bool:
        from lsdsl.bounds.patterns.generation import Generation
        from lsdsl.solving.lot_caps import capped_recipe

        job.recipe = capped_recipe(job)
        Generation(job, job.clock.share(0.2), brief=True).run()
        return True


def _flows(job: Job) -> float:
    return sum(len(graph.tail) if graph else math.inf for graph in job.facts.cutters.graphs) * job.plant.periods
