"""Places orders' work in periods by maximum flow, and finds the periods that are overfull when it does not fit."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl_backends.program import Flags, Floats, Indices

# SciPy's flows are 32-bit integers. Each round scales what is still unplaced to this many units.
UNITS = 2**29
ROUNDS = 5
NEGLIGIBLE = 1e-10
SOURCE, SINK, FIRST_ORDER = 0, 1, 2


class WorkNetwork:
    """Source → order → slot → sink. `room` and `slots` are by order and piece; slot -1 takes any amount."""

    def __init__(self, work: Floats, room: Floats, slots: Indices, slot_count: int) -> None:
        self._pieces = (room > 0) & (work > 0)[:, None]
        self._work, self._room = work, room[self._pieces]
        self._first_slot = FIRST_ORDER + len(work)
        self._nodes = self._first_slot + slot_count + 1
        orders, every_slot = np.arange(FIRST_ORDER, self._first_slot), np.arange(self._first_slot, self._nodes)
        piece_slots = every_slot[slots[self._pieces]]
        self._tails = np.concatenate([np.full(len(orders), SOURCE), orders[np.nonzero(self._pieces)[0]], every_slot])
        self._heads = np.concatenate([orders, piece_slots, np.full(len(every_slot), SINK)])
        self._flow = np.zeros(len(self._tails))

    def fill(self, spare: Floats) -> Flags:
        """Adds all the flow that these capacities allow. Gives the slots on the source's side of a minimum cut."""
        from scipy.sparse.csgraph import breadth_first_order, maximum_flow

        capacity = np.concatenate([self._work, self._room, np.maximum(spare, 0), [np.inf]])
        overfull = np.zeros(self._nodes, dtype=bool)
        for _ in range(ROUNDS):
            unplaced = self._unplaced()
            if unplaced <= NEGLIGIBLE:
                break
            graph = self._residual_graph(capacity, unplaced)
            added = maximum_flow(graph, SOURCE, SINK).flow
            self._flow += added[self._tails, self._heads] * (unplaced / UNITS)
            if self._unplaced() > unplaced / 2:
                overfull[breadth_first_order((graph - added) > 0, SOURCE, return_predecessors=False)] = True
                break
        return overfull[self._first_slot : -1]

    def placed(self) -> Floats:
        """By order and piece."""
        work = np.zeros(self._pieces.shape)
        work[self._pieces] = self._flow[len(self._work) :][: len(self._room)]
        return work

    def _unplaced(self) -> float:
        return float(np.maximum(self._work - self._flow[: len(self._work)], 0).sum())

    def _residual_graph(self, capacity: Floats, unplaced: float) -> sparse.csr_array:
        residual = np.concatenate([capacity - self._flow, self._flow])
        units = np.floor(np.clip(residual / unplaced, 0, 1.5) * UNITS).astype(np.int32)
        ends = np.concatenate([[self._tails, self._heads], [self._heads, self._tails]], axis=1).astype(np.int32)
        return sparse.csr_array((units, tuple(ends)), shape=(self._nodes, self._nodes))
