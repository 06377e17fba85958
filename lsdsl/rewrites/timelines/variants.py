"""Passes that choose a variant of the formulation."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.graph import Graph
from lsdsl.formulate.timelines.line import Line
from lsdsl.formulate.timelines.requirements import NEAR_WHOLE, required_releases
from lsdsl.rewrites.timelines.base import TimelinePass
from lsdsl.solving.job import Job
from lsdsl_backends.program import Flags


class NeedlessSetups(TimelinePass):
    name = "repeats"
    summary = "leaves out repeated setups that an optimal plan does without"

    def why_not(self, job: Job, line: Line) -> str | None:
        if job.recipe.frozen is not None:
            return "the frozen periods may hold any setups"
        if line.effort_is_rewarded:
            return "one of the model's own rules may want setups or load"
        if line.repeats_may_pay.all():
            return "setting up again can pay, to start a new campaign or to fill time"
        if not Graph(line, job.recipe).needs_arcs and line.rules.setups_per_item == 1:
            return "a setup does not depend on the one before"
        return None


class ChangeoverFlow(TimelinePass):
    name = "flow"
    summary = "changeovers as a flow from each period's state to the next"

    def why_not(self, job: Job, line: Line) -> str | None:
        graph = Graph(line, job.recipe)
        if not graph.needs_arcs:
            return "a setup does not depend on the one before"
        return None if graph.one_visit else "a period's sequence is a flow already"


class BatchRounding(TimelinePass):
    name = "batch_rounding"
    summary = "rounds campaign limits and requirements to whole batches"

    def why_not(self, job: Job, line: Line) -> str | None:
        return None if any(p.campaign and p.campaign.batch for p in line.processes) else "no campaign has a batch"

    def strengthen(self, job: Job, model: Formulation) -> str:
        for track in self.tracks(job, model):
            line = track.line
            size = np.array([(p.campaign.batch or 0.0) if p.campaign else 0.0 for p in line.processes])[:, None]
            needed = np.ceil(required_releases(line) / np.where(size > 0, size, 1) - NEAR_WHOLE)
            covered = track.batches.cumsum() + track.closing[: line.count] * _open_batch_counts(line) >= needed
            meaning = "Whole batches, and one under way, cover the requirement."
            rises = np.diff(needed, prepend=0) > 0
            track.require("batches_needed", track.process_axis, meaning, covered, rises & (size > 0))
        return ""


def _open_batch_counts(line: Line) -> Flags:
    """By process, as a column: whether an unfinished batch can meet a requirement, if only one for stock."""
    facts = line.facts
    items = facts.process_item[line.members]
    flows = np.array([not p.campaign or p.campaign.available == "continuous" for p in line.processes])
    return (flows | facts.items.have("min_stock")[items])[:, None]
