"""To make any item of a cluster, the resource has to enter that cluster."""

from __future__ import annotations

import copy

from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.clusters import clusters_of
from lsdsl.formulate.timelines.track import Track


def by_cluster(model: Formulation, tracks: list[Track]) -> Echelons | None:
    """The lot-sizing view in which a process's setup is that of its cluster. Its inequalities hold for every plan."""
    carried, setups, count = model.carried, model.setups, len(model.plant.processes)
    for track in tracks:
        line, graph, cluster = track.line, track.graph, clusters_of(track.line)
        if cluster is None or (entries := track.entries(cluster)) is None:
            continue
        entries = entries[cluster[: line.count]]
        inside = track.opening.group(cluster, graph.heads)[cluster[: line.count]]
        setups += (entries - track.setups).group(line.members, count)
        carried += (inside - track.opening[: line.count]).group(line.members, count)
    if setups is model.setups:
        return None
    view, on_timeline = copy.copy(model), model.facts.on_timeline[:, None]
    view.carried, view.setups = carried, setups
    view.gate = (carried + setups) * on_timeline + model.gate * ~on_timeline
    return Echelons(view)
