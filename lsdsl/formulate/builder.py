"""Collects named blocks of columns and rows into a Program."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from lsdsl.formulate.algebra import Linear, Relation, Variables
from lsdsl_backends.program import Axis, Block, Flags, Floats, Program, Rows

ROUNDING = 1e-9


class Builder:
    def __init__(self, checkpoint: Callable[[], object] = bool) -> None:
        """`checkpoint` is called before each block of rows, so that a long formulation can give way or be ended."""
        self._checkpoint = checkpoint
        self._columns: list[tuple[Block, Floats, Floats, Flags]] = []
        self._rows: list[tuple[Block, Rows]] = []
        self._scope: tuple[Axis, ...] = ()
        self.width = 0
        self.height = 0

    @contextmanager
    def scope(self, name: str, label: str) -> Iterator[None]:
        """Puts one more index on each block made meanwhile, such as its resource or scenario."""
        outer, self._scope = self._scope, (*self._scope, Axis(name, [label]))
        try:
            yield
        finally:
            self._scope = outer

    def variables(
        self,
        name: str,
        axes: Sequence[Axis],
        meaning: str,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        where: ArrayLike = True,
    ) -> Variables:
        shape = tuple(map(len, axes))
        mask = np.broadcast_to(np.asarray(where, dtype=bool), shape)
        cells = np.flatnonzero(mask)
        columns = np.full(shape, -1, dtype=np.intp)
        if len(cells):
            columns[mask] = np.arange(self.width, self.width + len(cells))
            low, high, whole = (np.broadcast_to(values, shape)[mask] for values in (lower, upper, integer))
            block = Block(name, self.width, (*self._scope, *axes), cells, meaning)
            self._columns.append((block, low.astype(float), high.astype(float), whole.astype(bool)))
            self.width += len(cells)
        return Variables(columns, self.width)

    def binaries(self, name: str, axes: Sequence[Axis], meaning: str, *, where: ArrayLike = True) -> Variables:
        return self.variables(name, axes, meaning, upper=1.0, integer=True, where=where)

    def require(
        self, name: str, axes: Sequence[Axis], meaning: str, relation: Relation, *, where: ArrayLike = True
    ) -> Block:
        """Adds a row for each cell, but for those that hold whatever the variables are."""
        self._checkpoint()
        shape = tuple(map(len, axes))
        rows = Relation(relation.expression.broadcast_to(shape), relation.lower, relation.upper).rows()
        empty = np.diff(rows.matrix.indptr) == 0
        void = (empty & (rows.lower <= ROUNDING) & (rows.upper >= -ROUNDING)) | (
            (rows.lower == -np.inf) & (rows.upper == np.inf)
        )
        cells = np.flatnonzero(np.broadcast_to(np.asarray(where, dtype=bool), shape).ravel() & ~void)
        block = Block(name, self.height, (*self._scope, *axes), cells, meaning)
        if len(cells):
            self._rows.append((block, rows if len(cells) == len(rows) else rows.take(cells)))
            self.height += len(cells)
        return block

    def program(self, objective: Linear) -> Program:
        rows = Rows.stack([rows for _, rows in self._rows], self.width)
        rows.matrix.sum_duplicates()
        rows.matrix.eliminate_zeros()
        return Program(
            cost=dense_cost(objective, self.width),
            lower=np.concatenate([np.zeros(0), *(part[1] for part in self._columns)]),
            upper=np.concatenate([np.zeros(0), *(part[2] for part in self._columns)]),
            integer=np.concatenate([np.zeros(0, dtype=bool), *(part[3] for part in self._columns)]),
            rows=rows,
            offset=float(objective.constant),
            column_blocks=tuple(part[0] for part in self._columns),
            row_blocks=tuple(block for block, _ in self._rows),
        )


def dense_cost(objective: Linear, width: int) -> Floats:
    return np.bincount(objective.matrix.indices, objective.matrix.data, minlength=width).astype(float)
