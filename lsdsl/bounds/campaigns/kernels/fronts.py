"""A hash table of nodes, each with its Pareto front of labels: later and cheaper is better."""

from __future__ import annotations

import math

from lsdsl.bounds.campaigns.records import EPSILON, FREE_LABEL, FULL, LABELS_USED, NODES_USED, Labels
from lsdsl.kernels.compiling import inline, kernel, routine
from lsdsl.kernels.references import by_reference

MIXER = 0x2545F4914F6CDD1D


@inline
def slot(table: Labels, key: int) -> int:
    """Where the key is, or would go."""
    mask = len(table.nodes) - 1
    place = ((key * MIXER) >> 32) & mask
    while table.nodes[place].key != key and table.nodes[place].key >= 0:
        place = (place + 1) & mask
    return place


@inline
def rest_from(table: Labels, node: int, time: float, period: int) -> float:
    """That of the node's first label which is no earlier. A period's end comes before the next one's start."""
    label = table.nodes[node].head
    while label >= 0 and table.labels[label].time + table.labels[label].period < time + period - EPSILON:
        label = table.labels[label].link
    return table.labels[label].rest if label >= 0 else math.inf


@routine
def insert(table: Labels, key: int, level: int, time: float, period: int, cost: float, rest: float, later: int) -> None:
    node, place = slot(table, key), time + period
    if 2 * table.counts[NODES_USED] > len(table.nodes) or table.counts[LABELS_USED] == len(table.labels):
        table.counts[FULL] = 1
        return
    if table.nodes[node].key < 0:
        table.nodes[node].key, table.nodes[node].link, table.levels[level] = key, table.levels[level], node
        table.counts[NODES_USED] += 1
    before, after = -1, table.nodes[node].head
    while after >= 0 and table.labels[after].cost < cost + EPSILON:
        if table.labels[after].time + table.labels[after].period >= place - EPSILON / 4:
            return
        before, after = after, table.labels[after].link
    while after >= 0 and table.labels[after].time + table.labels[after].period <= place:
        beaten, after = after, table.labels[after].link
        table.labels[beaten].link, table.counts[FREE_LABEL] = table.counts[FREE_LABEL], beaten
    new = table.counts[FREE_LABEL]
    if new >= 0:
        table.counts[FREE_LABEL] = table.labels[new].link
    else:
        new = table.counts[LABELS_USED]
        table.counts[LABELS_USED] += 1
    label = table.labels[new]
    label.time, label.period, label.cost, label.rest = time, period, cost, rest
    label.node, label.later, label.link = node, later, after
    if before >= 0:
        table.labels[before].link = new
    else:
        table.nodes[node].head = new


@kernel
def add_root(labels: Labels, key: int, level: int, time: float, period: int) -> None:
    insert(by_reference(labels), key, level, time, period, 0.0, 0.0, -1)
