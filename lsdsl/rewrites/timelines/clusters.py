"""Clusters of items with cheap changeovers among them. To make any one, the resource has to enter its cluster."""

from __future__ import annotations

import copy

import numpy as np

from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.line import Line
from lsdsl.formulate.timelines.track import Track
from lsdsl_backends.program import Indices

# Leaving a cluster is at least this many times as dear as any step that holds it together.
LEAST_CONTRAST = 1.8


def clusters_of(line: Line) -> Indices | None:
    """A number for each state, by single linkage at the widest jump in cost (or else time); None if none stands out."""
    time, cost = (table[: line.count, : line.count].mean(axis=2) for table in line.changeovers)
    distance = cost if cost.any() else time
    distance = np.maximum(distance, distance.T)
    cluster, merges = np.arange(len(line.names)), []
    for pair in np.argsort(distance, axis=None, kind="stable").tolist():
        one, other = cluster[list(divmod(pair, line.count))]
        if one != other:
            merges.append((distance.flat[pair], cluster))
            cluster = np.where(cluster == other, one, cluster)
    lengths = np.array([length for length, _ in merges])
    jumps = np.where(lengths[1:] > LEAST_CONTRAST * lengths[:-1], np.diff(lengths), 0)
    return merges[int(jumps.argmax()) + 1][1] if jumps.any() else None


def by_cluster(model: Formulation, tracks: list[Track]) -> Echelons | None:
    """The lot-sizing view in which a process's setup is that of its cluster. Its inequalities hold for every plan."""
    carried, setups, count = model.carried, model.setups, len(model.plant.processes)
    for track in tracks:
        line, graph, cluster = track.line, track.graph, clusters_of(track.line)
        if cluster is None or track.steps is None:
            continue
        left, entered = cluster[graph.state[graph.arcs.source]], cluster[graph.state[graph.arcs.target]]
        entries = track.steps.group(np.where(left != entered, entered, -1), graph.heads)[cluster[: line.count]]
        inside = track.opening.group(cluster, graph.heads)[cluster[: line.count]]
        setups += (entries - track.setups).group(line.members, count)
        carried += (inside - track.opening[: line.count]).group(line.members, count)
    if setups is model.setups:
        return None
    view, on_timeline = copy.copy(model), model.facts.on_timeline[:, None]
    view.carried, view.setups = carried, setups
    view.gate = (carried + setups) * on_timeline + model.gate * ~on_timeline
    return Echelons(view)
