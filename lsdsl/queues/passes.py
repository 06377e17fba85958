"""The passes of a plant with queues. No one program describes it, so they run at every level."""

from __future__ import annotations

from lsdsl.solving.job import Job, Strategy, Verdict

MOST_CELLS = 4


class SuccessivePrograms(Strategy):
    name = "successive_programs"
    summary = "improves the first plan, by programs in which each wait moves a little"
    level = 0


class SpatialBranching(Strategy):
    name = "spatial_branching"
    summary = "lets SCIP branch on the waits and lot sizes of the exact model, for a proof"
    level = 0

    def pays(self, job: Job) -> Verdict:
        small = len(job.plant.queued) * job.plant.periods <= MOST_CELLS
        return Verdict.provided(small, f"beyond {MOST_CELLS} makes times periods, the linear relaxation is stronger")


QUEUE_PASSES = (SuccessivePrograms(), SpatialBranching())
