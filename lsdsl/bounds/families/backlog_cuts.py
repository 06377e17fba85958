"""Finds the (l,S) inequalities with backlog (Pochet and Wolsey) that a fractional solution breaks.

Lots between k and l serve what is due between them, the backlog before k, or the stock after l. A cut keeps one end
and lets each run of periods choose the other. Those that keep k are found by reading time backwards.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl_backends.program import Floats, Indices, Rows

LEAST_VIOLATION = 1e-3  # of the item's mean requirement
LONGEST = 10  # periods


class BacklogSeparator:
    """`output` and `gate` are by source and period of entry, and `item` says what each source makes."""

    def __init__(self, echelons: Echelons, item: Indices, output: Linear, gate: Linear) -> None:
        items, row = np.unique(item, return_inverse=True)
        late, ahead, due = echelons.late[items].previous(), echelons.ahead[items], echelons.requirement[items]
        pairs = (output, output), (gate, gate), (late, ahead), (ahead, late)
        self.parts = [Linear.concatenate([forwards, backwards[:, ::-1]]) for forwards, backwards in pairs]
        self.all, self.row = Linear.concatenate(self.parts), np.r_[row, row + len(items)]
        due, periods = np.concatenate([due, due[:, ::-1]]), due.shape[1]
        when = np.arange(periods)[:, None] - np.arange(min(periods, LONGEST))  # by l, and periods back from it
        self.inside, self.when = when >= 0, np.maximum(when, 0)
        self.covered = np.cumsum(due[:, self.when] * self.inside, axis=2)[self.row]
        self.scale = np.maximum(due.mean(axis=1), 1e-3)[:, None]

    def violated(self, values: Floats) -> Rows:
        output, gate, before, after = (part.value(values) for part in self.parts)
        output, gate = output[:, self.when] * self.inside, gate[:, self.when]
        spans = self.when.shape[1]
        best = np.zeros((*after.shape, spans + 1))
        begins = np.zeros((*after.shape, spans), dtype=np.intp)  # of the run that ends there; -1 for none
        for back in range(spans):
            gain = np.zeros((*after.shape, back + 1))
            excess = output[..., : back + 1] - self.covered[..., back, None] * gate[..., : back + 1]
            np.add.at(gain, self.row, np.maximum(excess, 0))
            paths = best[..., : back + 1] + np.cumsum(gain[..., ::-1], axis=2)[..., ::-1]
            longest = paths.max(axis=2) - before[:, self.when[:, back]]
            better = (longest > best[..., back] + 1e-9 * self.scale) & self.inside[:, back]
            begins[..., back] = np.where(better, paths.argmax(axis=2), -1)
            best[..., back + 1] = np.where(better, longest, best[..., back])
        wanted = best[..., -1] - after > LEAST_VIOLATION * self.scale

        ends = np.full(begins.shape, -1)  # of the run that each period is in
        end, begin = np.full(after.shape, -1), np.full(after.shape, spans)
        for back in reversed(range(spans)):
            starting = (back < begin) & (begins[..., back] >= 0)
            end, begin = np.where(starting, back, end), np.where(starting, begins[..., back], begin)
            ends[..., back] = np.where(wanted & (back >= begin), end, -1)
        covered = np.take_along_axis(self.covered, ends[self.row], axis=2)
        source, last, span = np.nonzero((ends[self.row] >= 0) & (output > covered * gate + 1e-9))
        row, run_last, run_span = np.nonzero(ends == np.arange(spans))
        number, count = np.cumsum(wanted).reshape(wanted.shape) - 1, int(wanted.sum())
        sources, periods = len(self.row), after.shape[1]
        cut, lot = number[self.row[source], last], source * periods + last - span
        cuts = np.r_[cut, cut, number[row, run_last], np.arange(count)]
        places = np.r_[
            lot,
            sources * periods + lot,
            (2 * sources + row) * periods + run_last - run_span,
            2 * sources * periods + after.size + np.flatnonzero(wanted),
        ]
        weights = np.r_[-np.ones(len(lot)), covered[source, last, span], np.ones(len(row) + count)]
        matrix = sparse.csr_array((weights, (cuts, places)), shape=(count, self.all.constant.size))
        return (self.all.combine(matrix, (count,)) >= 0).rows()
