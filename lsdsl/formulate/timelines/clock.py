"""Exact times, for outages and for a crew that several resources share."""

from __future__ import annotations

from itertools import combinations, permutations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.timelines.track import Track
from lsdsl_backends.program import Indices


def add_clock(track: Track) -> None:
    """Time flows along the path: each arc carries the moment at which its setup, stop or outage starts."""
    line, graph = track.line, track.graph
    if not (line.shares_crew or line.rules.outages):
        return
    arcs, steps = graph.arcs, track.steps
    assert steps is not None
    timed = arcs.allowed[graph.is_outage[arcs.target]].any(axis=0) | line.shares_crew
    moment = track.variables("moment", arcs.axis, "How far into the period it starts.", where=arcs.allowed & timed)
    track.switch("moment_of_step", arcs.axis, "Only a step taken has a moment.", moment, line.capacity, steps)
    track.clock = moment.group(arcs.target, graph.size) - track.early
    ends = moment.group(arcs.source, graph.size) + line.capacity * track.last - track.tail
    passes = track.clock + track.duration + track.running + track.pause == ends
    track.require("time_passes", graph.axis, "Each visit ends where the next starts.", passes, timed)

    nodes = np.flatnonzero(graph.is_outage)
    outages, axis = line.rules.outages, graph.axis.take(nodes)
    earliest = np.array([outage.earliest for outage in outages])[:, None] - line.period_start
    latest = np.array([np.inf if o.latest is None else o.latest for o in outages])[:, None] - line.period_start
    start, present = track.clock[nodes], track.present[nodes]
    track.require("outage_earliest", axis, "An outage starts at or after `earliest`.", start >= earliest * present)
    in_time = start + track.duration[nodes] <= np.minimum(latest, line.capacity) * present
    track.require("outage_latest", axis, "An outage ends by `latest`.", in_time)


def add_crew(tracks: list[Track]) -> None:
    """Setups that take time on these resources never overlap."""
    first = tracks[0]
    together = sum((track.setup_time for track in tracks[1:]), first.setup_time) <= first.line.capacity
    first.require("crew_time", None, "The crew's setups fit in the period.", together)
    for one, other in combinations(tracks, 2):
        with first.model.builder.scope("resources", f"{one.line.resource.name} and {other.line.resource.name}"):
            _keep_apart(one, other)
    for one, other in permutations(tracks, 2):
        if other.line.rules.split_setups:
            with first.model.builder.scope("resources", f"{one.line.resource.name} and {other.line.resource.name}"):
                _finish_before_span(one, other)


def _work(track: Track) -> tuple[Indices, Linear]:
    """The nodes that can need the crew, and whether they do."""
    graph, arcs = track.graph, track.graph.arcs
    assert track.steps is not None
    takes_time = (arcs.time > 0) & ~graph.is_outage[arcs.target, None]
    nodes = np.unique(arcs.target[takes_time.any(axis=1)])
    return nodes, (track.steps * takes_time).group(arcs.target, graph.size)[nodes]


def _reach(track: Track) -> float:
    """How long before its period a setup can start."""
    return track.line.longest_setup if track.line.rules.split_setups else 0.0


def _keep_apart(one: Track, other: Track) -> None:
    """For setups that finish in the same period."""
    (mine, i_work), (theirs, they_work) = _work(one), _work(other)
    left, right = (index.ravel() for index in np.indices((len(mine), len(theirs))))
    a, b = mine[left], theirs[right]
    axis = PlantAxis(
        "pair", [f"{one.graph.nodes[x].label}, {other.graph.nodes[y].label}" for x, y in zip(a, b, strict=True)]
    )
    before = one.variables("crew_before", axis, "Whether the first comes before the second.", upper=1, integer=True)
    after = one.variables("crew_after", axis, "Whether it comes after.", upper=1, integer=True)
    ordered = before + after >= i_work[left] + they_work[right] - 1
    one.require("crew_order", axis, "The crew does one of two setups first.", ordered)
    slack = one.line.capacity + max(_reach(one), _reach(other))
    meaning = "The crew finishes one setup before it starts the next."
    one.require("crew_first", axis, meaning, (one.clock + one.duration)[a] <= other.clock[b] + slack * (1 - before))
    one.require("crew_second", axis, meaning, (other.clock + other.duration)[b] <= one.clock[a] + slack * (1 - after))


def _finish_before_span(one: Track, other: Track) -> None:
    nodes, works = _work(one)
    end = (one.clock + one.duration)[nodes]
    in_time = end + other.setup_ahead <= one.line.capacity + _reach(other) * (1 - works)
    meaning = "The crew finishes a setup before it starts one that spans the period's end."
    one.require("crew_span", one.graph.axis.take(nodes), meaning, in_time)
