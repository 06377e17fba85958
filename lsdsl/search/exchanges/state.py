"""Values that moves change: which moves the bounds allow, and what each does to the rows that are worth watching."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsdsl.search.exchanges.moves import Moves
from lsdsl_backends.program import Flags, Floats, Indices, Program, Rows, widen

TOLERANCE = 1e-6
MOST_WATCHED, AT_ONCE = 1000, 4

Separator = Callable[[Floats], Rows | None]


class Load(NamedTuple):
    """A row, in units of its largest change by one move."""

    row: int
    size: float
    moves: Indices
    changes: Floats


class State:
    """Bounds and equations always hold. Few other rows ever bind, so each is watched only once it has been broken."""

    def __init__(self, program: Program, moves: Moves, duals: Floats, lazy: Separator) -> None:
        self.program, self.moves, self.lazy = program, moves, lazy
        self.costs, self.by_column = moves.changes @ program.cost, moves.changes.tocsc()
        self.values = np.clip(np.zeros(program.width), program.lower, program.upper)
        owner = np.repeat(np.arange(len(self.costs)), np.diff(moves.changes.indptr))
        outside = self._outside(moves.changes.indices, moves.changes.data)
        self.blocked = np.bincount(owner[outside], minlength=len(self.costs))  # by so many bounds
        self.rows, origin = _at_most(program.rows, program.width)
        self.duals = np.abs(np.pad(duals, (0, len(program.rows) - len(duals))))[origin]
        self.watched: dict[int, Load] = {}
        holds_lots = abs(self.rows.matrix) @ np.bincount(moves.source, minlength=program.width) > 0
        self._watch(np.flatnonzero((self.duals > TOLERANCE) & holds_lots))

    def go_to(self, values: Floats) -> None:
        changed = np.flatnonzero(values != self.values)
        self._set(changed, values[changed])

    def make(self, move: int) -> None:
        changes = self.moves.changes
        span = slice(changes.indptr[move], changes.indptr[move + 1])
        self._set(changes.indices[span], self.values[changes.indices[span]] + changes.data[span])

    def look(self, ask: bool) -> Floats:
        """The excess of each row. Lazy rows are dear, so they are sought only on request and where all others hold."""
        excess = self.rows.matrix @ self.values - self.rows.upper
        if ask and excess.max(initial=0) <= TOLERANCE and (found := self.lazy(self.values)):
            self.rows = Rows.stack([self.rows, _at_most(found, self.program.width)[0]], self.program.width)
            self.duals = np.pad(self.duals, (0, len(self.rows) - len(self.duals)))
            excess = self.rows.matrix @ self.values - self.rows.upper
        broken = np.array([row for row in np.flatnonzero(excess > TOLERANCE) if row not in self.watched], np.intp)
        self._watch(broken[np.argsort(-excess[broken])[:AT_ONCE]])
        return np.asarray(excess)

    def _watch(self, rows: Indices) -> None:
        for row in rows[: MOST_WATCHED - len(self.watched)].tolist():
            changes = self.moves.changes @ self.rows.matrix[[row]].toarray().ravel()
            moves = np.flatnonzero(np.abs(changes) > TOLERANCE)
            size = float(np.abs(changes[moves]).max(initial=TOLERANCE))
            self.watched[row] = Load(row, size, moves, changes[moves] / size)

    def _set(self, columns: Indices, values: Floats) -> None:
        starts = self.by_column.indptr[columns]
        counts = self.by_column.indptr[columns + 1] - starts
        entries = np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
        touched = np.repeat(columns, counts), self.by_column.data[entries]
        before = self._outside(*touched)
        self.values[columns] = values
        np.add.at(self.blocked, self.by_column.indices[entries], self._outside(*touched).astype(np.intp) - before)

    def _outside(self, columns: Indices, steps: Floats) -> Flags:
        moved = self.values[columns] + steps
        return (moved < self.program.lower[columns] - TOLERANCE) | (moved > self.program.upper[columns] + TOLERANCE)


def _at_most(rows: Rows, width: int) -> tuple[Rows, Indices]:
    """The inequalities as `<=` rows, and the row that each comes from."""
    above, below = (np.flatnonzero(np.isfinite(side) & (rows.lower < rows.upper)) for side in (rows.upper, rows.lower))
    matrix, upper = widen(rows.matrix, width), np.append(rows.upper[above], -rows.lower[below])
    turned = sparse.vstack([matrix[above], -matrix[below]], format="csr")
    return Rows(turned, np.full(len(upper), -np.inf), upper), np.append(above, below)
