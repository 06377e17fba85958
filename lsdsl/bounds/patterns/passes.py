"""The strategy for plants that cut."""

from __future__ import annotations

from lsdsl.solving.job import Job, Strategy, Verdict

FEW_FLOWS = 500  # arcs times periods


class PatternGeneration(Strategy):
    name = "patterns"
    summary = "generates cutting patterns by knapsack (Gilmore and Gomory), and turns their prices into a bound"

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(job.plant.cuts, "nothing is cut")

    def pays(self, job: Job) -> Verdict:
        graphs = job.facts.cutters.graphs
        flows = sum(len(graph.tail) if graph else FEW_FLOWS for graph in graphs) * job.plant.periods
        return Verdict.provided(flows >= FEW_FLOWS, "the arc-flow graphs are small enough for the solver")

    def run(self, job: Job) -> bool:
        from lsdsl.bounds.patterns.generation import Generation

        alone = not all(job.facts.cutters.graphs)
        Generation(job, job.clock.share(1.0 if alone else 0.8)).run()
        return alone

    def solve_subplant(self, job: Job) -> bool:
        from lsdsl.bounds.patterns.generation import Generation
        from lsdsl.solving.lot_caps import capped_recipe

        job.recipe = capped_recipe(job)
        Generation(job, job.clock.share(0.2), brief=True).run()
        return True
