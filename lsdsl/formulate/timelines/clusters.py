"""Clusters of items with cheap changeovers among them."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.timelines.line import Line
from lsdsl_backends.program import Floats, Indices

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


def cheapest_steps(cluster: Indices, table: Floats) -> tuple[Floats, Floats]:
    """By state and period: the least of a changeover table from within the state's cluster, and from outside it."""
    same = (cluster[:, None] == cluster)[:, :, None]
    return np.where(same, table, np.inf).min(axis=0), np.where(same, np.inf, table).min(axis=0)
