"""Generalised subtour elimination: as much flow reaches a visit from the opening state as the visit is taken."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.clusters import clusters_of
from lsdsl.formulate.timelines.graph import Graph
from lsdsl.formulate.timelines.line import Line, lines_of
from lsdsl.formulate.timelines.track import Track
from lsdsl.rewrites.lot_sizing.ls_inequalities import Separator
from lsdsl.rewrites.root_cuts import add_root_cuts
from lsdsl.rewrites.timelines.base import TimelinePass
from lsdsl.rewrites.timelines.clusters import by_cluster
from lsdsl.solving.job import Job, Verdict
from lsdsl_backends.program import Flags, Floats, Rows

MOST_CHANGEOVERS = 50_000
LEAST_VIOLATION = 0.02
TRACE = 1e-6


class Subtours(TimelinePass):
    name = "subtours"
    summary = "cuts off loops of cheap changeovers that the resource never enters, separated at the root"

    def why_not(self, job: Job, line: Line) -> str | None:
        graph = Graph(line, job.recipe)
        if not graph.needs_arcs:
            return "a setup does not depend on the one before"
        if line.most_setups <= 1 and clusters_of(line) is None:
            return "a period has one setup at most, and no items are much closer to each other than to the rest"
        return None

    def pays(self, job: Job) -> Verdict:
        lines = (line for line in lines_of(job.facts) if self.why_not(job, line) is None)
        count = sum(int(Graph(line, job.recipe).arcs.allowed.sum()) for line in lines)
        return Verdict.provided(
            count <= MOST_CHANGEOVERS, f"with {count:,} possible changeovers the cutting loop takes too long"
        )

    def strengthen(self, job: Job, model: Formulation) -> str:
        tracks = list(self.tracks(job, model))
        # Loops appear only once (l,S) inequalities have made the relaxation want setups, so the two go together.
        views = [Echelons(model) if model.recipe.has("ls") else None, by_cluster(model, tracks)]
        lot_sizing = [Separator(view).violated for view in views if view is not None]

        def violated(values: Floats) -> Rows:
            found = [*(_violated(track, values) for track in tracks), *(separate(values) for separate in lot_sizing)]
            return Rows.stack(found, len(values))

        meaning = "A requirement needs a setup, and a setup a way to it from the period's opening state."
        return str(add_root_cuts(job, model, "subtour_cut", meaning, violated, job.settings.relax))


def _violated(track: Track, values: Floats) -> Rows:
    assert track.steps is not None
    graph, arcs, periods = track.graph, track.graph.arcs, track.model.facts.periods
    steps, present = track.steps.value(values), track.present.value(values)
    entering, visits = [np.zeros(0, dtype=np.intp)], []
    for now in range(periods):
        flow = np.zeros((graph.size, graph.size))
        flow[arcs.source, arcs.target] = steps[:, now]
        for visit, loop in _loops(flow, present[:, now], graph.is_head):
            entering.append(np.flatnonzero(loop[arcs.target] & ~loop[arcs.source]) * periods + now)
            visits.append(visit * periods + now)
    places, ends = np.concatenate(entering), np.cumsum([len(each) for each in entering])
    weights = sparse.csr_array((np.ones(len(places)), places, ends), shape=(len(visits), steps.size))
    inflow = track.steps.combine(weights, (len(visits),))
    return (inflow >= track.present.gather(np.array(visits, dtype=np.intp))).rows()


def _loops(flow: Floats, present: Floats, heads: Flags) -> Iterator[tuple[int, Flags]]:
    """Visits, each with a set of nodes around it that too little flow enters."""
    waiting = present - flow[heads].sum(axis=0) > LEAST_VIOLATION
    for visit in np.argsort(-present, kind="stable").tolist():
        if waiting[visit] and not heads[visit]:
            loop = _cut_off(flow.copy(), heads, visit, present[visit] - LEAST_VIOLATION)
            if loop is not None:
                waiting &= ~loop
                yield visit, loop


def _cut_off(spare: Floats, heads: Flags, visit: int, wanted: float) -> Flags | None:
    """Sends flow along shortest paths. If less than is wanted gets through, gives the visit's side of a minimum cut."""
    while wanted > 0:
        onward = np.full(len(heads), -1)
        onward[visit], frontier = visit, [visit]
        for node in frontier:
            if heads[node]:
                break
            found = np.flatnonzero((spare[:, node] > TRACE) & (onward < 0))
            onward[found] = node
            frontier += found.tolist()
        else:
            return onward >= 0
        path = [node]
        while path[-1] != visit:
            path.append(onward[path[-1]])
        amount = spare[path[:-1], path[1:]].min()
        spare[path[:-1], path[1:]] -= amount
        spare[path[1:], path[:-1]] += amount
        wanted -= amount
    return None
