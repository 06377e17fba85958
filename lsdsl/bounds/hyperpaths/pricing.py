"""The cheapest way to have a unit of each item in each period, through the whole bill of materials.

A node is a row of the stock balance. A column that supplies exactly one node is a hyperarc: that node is its head, and
those that it takes from are its tails. A hyperpath has an arc into its root, and into each tail of each of its arcs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsdsl.solving.job import Compiled
from lsdsl_backends.program import Flags, Floats, Indices

NO_ARC = -1
LEAST_GAIN = 1e-9
# Beyond two for each period, for the levels of the bill of materials. The limit ends the search on a loop that gains.
SPARE_SWEEPS = 50


class Tree(NamedTuple):
    """By node."""

    cost: Floats
    arc: Indices  # the last of its cheapest hyperpath; NO_ARC where nothing beats the cost that it started with


class Hypergraph:
    def __init__(self, compiled: Compiled) -> None:
        self.program, model = compiled.program, compiled.model
        assert model.balance_rows is not None
        self.nodes, rows = slice(model.balance_rows.start, model.balance_rows.stop), self.program.rows
        # The rows may be written either way round. Over the horizon, stock takes more than it gives.
        self.sign = -float(np.sign(rows.matrix[self.nodes][:, model.stock.matrix.indices].sum()))
        self.demand: Floats = self.sign * rows.lower[self.nodes]  # negative where goods arrive from outside
        self._sweeps = 2 * model.plant.periods + SPARE_SWEEPS
        flows = sparse.csr_array(self.sign * rows.matrix[self.nodes].T)
        self.supplies = supplies = sparse.csr_array(flows.maximum(0))
        supplies.eliminate_zeros()
        columns = np.flatnonzero(np.diff(supplies.indptr) == 1)
        self.columns = columns[np.argsort(supplies.indices[supplies.indptr[columns]], kind="stable")]  # by arc
        self._head = supplies.indices[supplies.indptr[self.columns]]
        self._output = supplies.data[supplies.indptr[self.columns]]
        self._tails = sparse.csr_array((supplies - flows)[self.columns])
        self._tails.eliminate_zeros()
        self._heads, self._first = np.unique(self._head, return_index=True)

    def cheapest(self, duals: Floats, start: Floats, full: Flags) -> Tree:
        """At these prices of the other rows, and without the `full` columns. `start` is each node's cost to beat."""
        prices = duals.copy()
        prices[self.nodes] = 0
        own = np.where(full, np.inf, self.program.cost - prices @ self.program.rows.matrix)[self.columns]
        cost, best = start.copy(), np.full(len(start), NO_ARC)
        for _ in range(self._sweeps if len(own) else 0):
            offers, least = (own + self._tails @ cost) / self._output, cost.copy()
            least[self._heads] = np.minimum.reduceat(offers, self._first)
            better = least < cost - LEAST_GAIN * np.maximum(np.abs(cost), 1)
            if not better.any():
                break
            arcs = np.flatnonzero(better[self._head] & (offers == least[self._head]))
            best[self._head[arcs]], cost[better] = arcs, least[better]
        return Tree(cost, best)

    def trace(self, tree: Tree, roots: Flags) -> Indices:
        """The columns of the hyperpaths to these nodes."""
        seen, front = np.zeros_like(roots), roots & (tree.arc != NO_ARC)
        while front.any():
            seen |= front
            reached = np.bincount(self._tails[tree.arc[front]].indices, minlength=len(roots)) > 0
            front = reached & ~seen & (tree.arc != NO_ARC)
        return self.columns[tree.arc[seen]]
