"""The arc-flow graph of Valério de Carvalho, compressed as by Brandão and Pedroso. Each path is a pattern."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from lsdsl.formulate.cutting.packing import Counts, Packing
from lsdsl_backends.program import Floats, Indices

MOST_NODES = 50_000


class Graph:
    """A node is the length that the shorter pieces can still fill. A unit may always drop to a lower node."""

    def __init__(self, packing: Packing, fillable: list[Indices]) -> None:
        self.sizes, self._fillable = packing.sizes, fillable
        self.source = int(fillable[0][-1])
        arcs, reached = [np.zeros((3, 0), dtype=np.intp)], np.array([self.source])
        for piece, size in enumerate(self.sizes.tolist()):
            reached = fresh = np.unique(self._usable(piece, reached))
            while len(tails := fresh[fresh >= size]):
                heads = self._usable(piece, tails - size)
                arcs.append(np.array([tails, heads, np.full(len(tails), piece)]))
                fresh = np.setdiff1d(heads, reached)
                reached = np.union1d(reached, fresh)
        joined = np.hstack(arcs)
        self.tail, self.head, self.piece = joined[:, np.argsort(-joined[0], kind="stable")]
        self.nodes = np.unique(np.concatenate([self.tail, self.head, [0, self.source]]))

    @staticmethod
    def of(packing: Packing) -> Graph | None:
        """None where it would be too large."""
        fillable = [np.zeros(1, dtype=np.intp)]
        for size in packing.sizes[::-1].tolist():
            sums = fillable[-1]
            while size <= packing.length:
                sums, size = np.union1d(sums, sums[sums <= packing.length - size] + size), 2 * size
                if len(sums) > MOST_NODES:
                    return None
            fillable.append(sums)
        return Graph(packing, fillable[::-1])

    def path(self, counts: Counts) -> Iterator[int]:
        """The arcs of a pattern that fits."""
        node = self.source
        for piece, count in enumerate(counts):
            node = int(self._usable(piece, np.array(node)))
            for _ in range(count):
                arc = int(np.argmax((self.tail == node) & (self.piece == piece)))
                node = int(self.head[arc])
                yield arc

    def patterns(self, flows: Floats, units: int) -> Counter[Counts]:
        """Follows the units down the graph."""
        held = [(self.source, (0,) * len(self.sizes), units)]
        for arc in np.flatnonzero(flows > 0.5).tolist():
            wanted, piece = round(flows[arc]), int(self.piece[arc])
            for place, (node, counts, times) in enumerate(held[:]):
                if node >= self.tail[arc] and (taken := min(times, wanted)) > 0:
                    held[place], wanted = (node, counts, times - taken), wanted - taken
                    longer = (*counts[:piece], counts[piece] + 1, *counts[piece + 1 :])
                    held.append((int(self.head[arc]), longer, taken))
            held = [each for each in held if each[2]]
        found = Counter[Counts]()
        for _, counts, times in held:
            found[counts] += times
        return found

    def _usable(self, piece: int, room: Indices) -> Indices:
        sums = self._fillable[piece]
        return sums[np.searchsorted(sums, room, side="right") - 1]
