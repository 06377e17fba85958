"""A Lagrangian bound by decomposition of the product structure.

The relaxation's duals split the cost among groups, each a parent with a few components. A group's share is minimised
with its own integers whole, and that minimum is a cut. Groups overlap, and the relaxation with all cuts combines them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from lsdsl.bounds.windows import share_cut
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.patterns import WITHOUT_PATTERNS
from lsdsl.scheduler.routines import Preemptible, Steps
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict
from lsdsl.solving.places import Places
from lsdsl_backends.program import Indices
from lsdsl_backends.session import LpSession

MOST_COMPONENTS, MOST_NODES = 3, 300
STALLED_GAIN = 1e-4  # of the bound, in a sweep of all groups
HEAD_START, LEAST_WORK = 0.3, 0.02


def groups(facts: Facts) -> list[Indices]:
    parent, component = facts.process_item[facts.components.process], facts.components.item
    below = {item: np.unique(component[parent == item]) for item in np.unique(parent).tolist()}
    return [
        np.append(parts[start : start + MOST_COMPONENTS], item)
        for item, parts in below.items()
        for start in range(0, len(parts), MOST_COMPONENTS)
    ]


class StructureBound(Strategy):
    name = "product_structure"
    summary = "bounds the cost by groups of a parent and its components (Lagrangian decomposition)"

    def accepts(self, job: Job) -> Verdict:
        holds = len(job.facts.components.item) and job.facts.needs_limit.any()
        return Verdict.provided(holds, "there is no bill of materials with setups")

    def pays(self, job: Job) -> Verdict:
        return Verdict(False, "the gap lies in the shared capacities, which `windows` keeps whole")

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        return [StructureCuts(job, scheduler)]


class StructureCuts(Preemptible):
    head_start = HEAD_START

    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        super().__init__(StructureBound.name, scheduler)
        self.job = job

    def stalled(self) -> bool:
        return self.total > self.head_start

    def steps(self) -> Steps:
        job = self.job
        program = job.compile(job.recipe.plus(WITHOUT_PATTERNS)).program
        session, item, matrix = LpSession(program), Places.of(program).item, program.rows.matrix
        pattern, bound = abs(matrix).sign(), -math.inf
        while True:
            root = session.solve(job.options(threads=1))
            if root.status != "optimal" or root.duals is None or root.reduced_costs is None:
                return
            self.board.prove(root.objective)
            if root.objective - bound <= STALLED_GAIN * abs(root.objective):
                return
            bound = root.objective
            for group in groups(job.facts):
                inside = np.isin(item, group)
                # Any cost gives a valid cut. This one prices the rows that also hold other items.
                touching, foreign = pattern @ inside > 0, pattern @ (~inside & (item >= 0)) > 0
                cost = matrix.T @ (root.duals[: len(touching)] * (touching & ~foreign)) + root.reduced_costs * inside
                cut, work = share_cut(program, cost, touching, inside, job.options(threads=1, node_limit=MOST_NODES))
                session.add_rows(cut)
                yield max(work, LEAST_WORK)
