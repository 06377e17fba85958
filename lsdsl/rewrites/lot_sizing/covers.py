"""Finds the cover inequalities, over one or two periods, that a fractional solution breaks.

What an item needs over one or two periods, less its opening stock and what the second period supplies, has to be made
in the first. With its setup time, that is a flow of known greatest size into the first period's capacity. A cover is a
set of such flows that cannot all be full (Miller, Nemhauser and Savelsbergh; Akartunalı, Fragkos, Miller and Wu), and
its inequality is Padberg, Van Roy and Wolsey's, extended to the flows outside it.

A partition (Doostmohammadi and Akartunalı) also lets an item enter with its whole lot, or with its setup time alone.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.shifting import delayed
from lsdsl_backends.program import Flags, Floats, Indices, Rows

# A cut has to be broken by this share of the capacity.
LEAST_VIOLATION = 1e-4
NEEDS, MOST_CHANGES = 3, 12  # the kinds of flow that a cover has; the items that a partition may give another

Cut = tuple[float, Flags, Floats, float]


class CoverSeparator:
    """Arrays are by the kind of flow, the use of a resource, and the period of release."""

    def __init__(self, echelons: Echelons, partitions: bool = False) -> None:
        model, facts = echelons.model, echelons.model.facts
        process, item = facts.use_process, facts.process_item[facts.use_process]
        only_source = np.bincount(facts.process_item)[item] == 1
        plain = only_source & echelons.strictly_gated[item] & ~facts.on_timeline[process]
        uses = np.flatnonzero(plain & ~facts.uses.have("max_profile"))
        process, item, lead = process[uses], item[uses], facts.lead_time[process[uses]]
        self.resource, self.capacity = facts.use_resource[uses], facts.resources.series("full_capacity")

        due = echelons.requirement[item]
        due_next, lacking = delayed(due, -1), due - echelons.ahead[item].previous()
        needs = [
            (due, lacking),
            (due + due_next, lacking + due_next - echelons.output[process].delayed(-1)),
            (due + due_next, lacking + due_next - echelons.gate[process].delayed(-1) * due_next),
        ]
        self.present = model.gated[process]
        time = facts.uses.series("time")[uses] / facts.yields[process, None] * self.present
        setup_time, self.setup = facts.uses.series("setup_time")[uses] * self.present, model.gate[process]
        self.size = np.array([time * delayed(most, -lead) + setup_time for most, _ in needs])
        flows = [need.delayed(-lead) * time + self.setup * setup_time for _, need in needs]
        if partitions:
            limit = model.lot_limit[process]
            per_unit = time * facts.yields[process, None] * np.isfinite(limit)
            whole = per_unit * np.where(np.isfinite(limit), limit, 0) + setup_time
            self.size = np.concatenate([self.size, [whole, setup_time]])
            flows += [model.released[process] * per_unit + self.setup * setup_time, self.setup * setup_time]
        self.partitions = partitions
        self.flow = Linear.concatenate(flows).reshape(*self.size.shape)
        self.overtime = model.overtime
        self.all = Linear.concatenate([part.reshape(-1) for part in (self.flow, self.setup, self.overtime)])

    def violated(self, values: Floats) -> Rows:
        flows, setup, overtime = (part.value(values) for part in (self.flow, self.setup, self.overtime))
        kind = np.argmax((flows - 1e-6 * self.size)[:NEEDS], axis=0)
        size = np.take_along_axis(self.size, kind[None], axis=0)[0]
        cuts, most = [], []
        for (resource, period), capacity in np.ndenumerate(self.capacity):
            uses = np.flatnonzero((self.resource == resource) & (size[:, period] > 0) & (setup[:, period] > 1e-6))
            at = uses, period
            search = _best_partition if self.partitions else _of_kinds
            kind[at], found = search(kind[at], flows[:, *at], self.size[:, *at], setup[at], capacity)
            if found is None or found[0] - overtime[resource, period] <= LEAST_VIOLATION * max(capacity, 1):
                continue
            _, counted, weight, constant = found
            cell = uses * size.shape[1] + period
            overtime_place = self.size.size + size.size + resource * size.shape[1] + period
            places = np.r_[kind[at] * size.size + cell, self.size.size + cell, overtime_place]
            row = (np.r_[-1.0 * counted, weight, 1], places, [0, len(places)])
            cuts.append(sparse.csr_array(row, shape=(1, self.all.constant.size)))
            most.append(capacity - constant)
        if not cuts:
            return Rows.stack([], len(values))
        return (self.all.combine(sparse.vstack(cuts, format="csr"), (len(cuts),)) >= -np.array(most)).rows()


def _of_kinds(
    kind: Indices, flows: Floats, sizes: Floats, setup: Floats, capacity: float
) -> tuple[Indices, Cut | None]:
    flow, size = (table[kind, np.arange(len(kind))] for table in (flows, sizes))
    fits = size.sum() <= capacity or not size.all()
    return kind, None if fits else _most_broken(flow, size, setup, capacity)


def _best_partition(
    kind: Indices, flows: Floats, sizes: Floats, setup: Floats, capacity: float
) -> tuple[Indices, Cut | None]:
    """Tries the other kinds for one item after another, and keeps each change that breaks the cut further."""
    kind, best = _of_kinds(kind, flows, sizes, setup, capacity)
    for place in np.argsort(abs(setup - 0.5))[:MOST_CHANGES]:
        for other in range(NEEDS, len(flows)):
            changed, cut = _of_kinds(
                np.where(np.arange(len(kind)) == place, other, kind), flows, sizes, setup, capacity
            )
            if cut is not None and (best is None or cut[0] > best[0]):
                kind, best = changed, cut
    return kind, best


def _most_broken(flow: Floats, size: Floats, setup: Floats, capacity: float) -> Cut | None:
    """The violation and terms of `counted @ flow - weight @ setup + constant <= capacity`.

    The covers tried are the fullest flows, and those with one flow more or less.
    """
    rank = np.argsort(np.argsort(1 - flow / size))
    fullest = rank <= np.arange(len(size))[:, None]
    fullest = fullest[np.argmax(fullest @ size > capacity) :][:4]
    covers = (fullest[:, None] ^ np.eye(len(size) + 1, len(size), dtype=bool)).reshape(-1, len(size))
    covers = covers[covers @ size > capacity]
    if not len(covers):
        return None
    excess = (covers @ size - capacity)[:, None]
    largest = np.maximum((covers * size).max(axis=1, keepdims=True), excess)
    weight = np.where(covers, np.maximum(size - excess, 0), np.maximum(size, largest) - excess)
    counted = covers | (flow > weight * setup)
    weight *= counted
    constant = (weight * covers).sum(axis=1)
    violation = counted @ flow - weight @ setup + constant - capacity
    best = int(np.argmax(violation))
    return float(violation[best]), counted[best], weight[best], float(constant[best])
