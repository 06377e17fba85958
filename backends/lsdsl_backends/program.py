"""A sparse mixed-integer linear program in NumPy arrays. It is always a minimisation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

ILL_DEFINED = "the model holds a number that is infinite or undefined: look for huge values in the data"


@dataclass(frozen=True, eq=False)
class Axis:
    """One dimension of a block. Labels are users' text: any characters, any length, not always distinct."""

    name: str
    labels: Sequence[str]

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, positions: Sequence[int] | Indices) -> Axis:
        return Axis(self.name, [self.labels[position] for position in positions])


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive columns or rows, one for each listed cell of the grid that the axes span."""

    name: str
    start: int
    axes: tuple[Axis, ...]
    cells: Indices  # flat, row-major positions in the grid
    meaning: str = ""

    @property
    def stop(self) -> int:
        return self.start + len(self.cells)

    def coordinates(self) -> tuple[Indices, ...]:
        """For each axis, the position of every member along it."""
        return np.unravel_index(self.cells, [len(axis) for axis in self.axes]) if self.axes else ()


@dataclass(frozen=True, eq=False)
class Rows:
    """lower <= matrix @ x <= upper. The matrix may be narrower than the program that it joins."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, chosen: Indices) -> Rows:
        return Rows(self.matrix[chosen], self.lower[chosen], self.upper[chosen])

    @staticmethod
    def stack(parts: Sequence[Rows], width: int) -> Rows:
        if not parts:
            return Rows(sparse.csr_array((0, width)), np.zeros(0), np.zeros(0))
        return Rows(
            sparse.vstack([widen(part.matrix, width) for part in parts], format="csr"),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost @ x + offset, within the rows and the bounds. A missing bound is infinite.

    Columns and rows that no block covers are named by their number.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    rows: Rows
    offset: float = 0.0
    column_blocks: tuple[Block, ...] = ()
    row_blocks: tuple[Block, ...] = ()

    @property
    def width(self) -> int:
        return len(self.cost)

    def objective(self, values: Floats) -> float:
        return float(self.cost @ values + self.offset)

    def least_cost(self) -> float:
        """With each column at its cheaper bound."""
        return self.objective(np.where(self.cost > 0, self.lower, np.where(self.cost < 0, self.upper, 0)))

    def is_well_defined(self) -> bool:
        """Whether every coefficient is finite and every bound is a number."""
        finite = (self.cost, self.rows.matrix.data, self.offset)
        bounds = (self.lower, self.upper, self.rows.lower, self.rows.upper)
        return all(np.isfinite(part).all() for part in finite) and not any(np.isnan(part).any() for part in bounds)

    def with_whole_bounds(self) -> Program:
        """The bounds of integer columns rounded inwards, which some solvers insist on."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.integer] = np.ceil(lower[self.integer] - 1e-6)
        upper[self.integer] = np.floor(upper[self.integer] + 1e-6)
        return replace(self, lower=lower, upper=upper)

    def relaxed(self) -> Program:
        return replace(self, integer=np.zeros(self.width, dtype=bool))

    def with_rows(self, rows: Rows) -> Program:
        return replace(self, rows=Rows.stack([self.rows, rows], self.width))

    def with_fixed(self, columns: Indices, values: Floats) -> Program:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)


def widen(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    """The same rows with empty columns added on the right, sharing their arrays."""
    if matrix.shape[1] == width:
        return matrix
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def canonical(matrix: sparse.csr_array) -> sparse.csr_array:
    """The matrix with sorted entries and none repeated, which solvers refuse. The caller's arrays are left alone."""
    if matrix.has_canonical_format:
        return matrix
    matrix = matrix.copy()
    matrix.sum_duplicates()
    return matrix
