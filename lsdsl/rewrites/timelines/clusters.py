"""To make any item of a cluster, the resource has to enter that cluster."""

from __future__ import annotations

import copy

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines.clusters import clusters_of
from lsdsl.formulate.timelines.track import Track


def by_cluster(model: Formulation, tracks: list[Track]) -> Echelons | None:
    """The lot-sizing view in which a process's setup is that of its cluster. Its inequalities hold for every plan."""
    members, entered, kept = [], [], []
    for track in tracks:
        line, graph, cluster = track.line, track.graph, clusters_of(track.line)
        if cluster is None or (entries := track.entries(cluster)) is None:
            continue
        members.append(line.members)
        entered.append(entries[cluster[: line.count]] - track.setups)
        kept.append(track.opening.group(cluster, graph.heads)[cluster[: line.count]] - track.opening[: line.count])
    if not members:
        return None
    setups, carried = (
        own + Linear.concatenate(changes).group(np.concatenate(members), len(model.plant.processes))
        for own, changes in ((model.setups, entered), (model.carried, kept))
    )
    view, on_timeline = copy.copy(model), model.facts.on_timeline[:, None]
    view.carried, view.setups = carried, setups
    view.gate = (carried + setups) * on_timeline + model.gate * ~on_timeline
    return Echelons(view)
