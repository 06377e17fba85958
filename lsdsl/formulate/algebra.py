"""Arrays of linear expressions. They index and broadcast as NumPy arrays do; the last axis is usually the period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lsdsl_backends.program import Floats, Indices, Rows, widen

Shape = tuple[int, ...]

# Making a SciPy matrix takes longer than the arithmetic on one of up to this many entries.
FEW = 2000


@lru_cache(maxsize=256)
def _few_empty_rows(count: int) -> sparse.csr_array:
    return sparse.csr_array((count, 0))


def _empty_rows(count: int) -> sparse.csr_array:
    return _few_empty_rows(count) if count < FEW else sparse.csr_array((count, 0))


class Linear:
    """Row k of `matrix` holds the coefficients of the k-th expression, in row-major order."""

    __array_ufunc__ = None  # so that `array * linear` comes here

    def __init__(self, matrix: sparse.csr_array, constant: Floats) -> None:
        self.matrix = matrix
        self.constant = constant

    @staticmethod
    def of(values: ArrayLike | Linear) -> Linear:
        if isinstance(values, Linear):
            return values
        constant = np.asarray(values, dtype=float)
        return Linear(_empty_rows(constant.size), constant)

    @staticmethod
    def zeros(*shape: int) -> Linear:
        return Linear.of(np.broadcast_to(0.0, shape))

    @staticmethod
    def concatenate(parts: Sequence[Linear]) -> Linear:
        """Joins along the first axis."""
        width = max(part.matrix.shape[1] for part in parts)
        matrix = sparse.vstack([widen(part.matrix, width) for part in parts], format="csr")
        return Linear(matrix, np.concatenate([part.constant for part in parts]))

    @property
    def shape(self) -> Shape:
        return self.constant.shape

    def value(self, values: Floats) -> Floats:
        return (self.matrix @ values[: self.matrix.shape[1]]).reshape(self.shape) + self.constant

    def reshape(self, *shape: int) -> Linear:
        return Linear(self.matrix, self.constant.reshape(shape))

    def __getitem__(self, key: Any) -> Linear:
        return self.gather(self._places()[key])

    def transpose(self, *axes: int) -> Linear:
        return self.gather(self._places().transpose(*axes))

    def broadcast_to(self, shape: Shape) -> Linear:
        return self if shape == self.shape else self.gather(np.broadcast_to(self._places(), shape))

    def gather(self, places: Indices) -> Linear:
        """The expressions at these flat places, in their shape; a negative place gives 0."""
        flat = np.ravel(places)
        present = flat >= 0
        chosen = flat[present]
        constant = np.zeros(np.shape(places))
        constant.reshape(-1)[present] = self.constant.ravel()[chosen]
        if not len(self.matrix.data):
            return Linear.of(constant)
        data, indices, lengths = self._entries(chosen)
        ends = np.zeros(len(flat) + 1, dtype=indices.dtype)
        ends[1:][present] = lengths
        np.cumsum(ends, out=ends)
        return Linear(sparse.csr_array((data, indices, ends), shape=(len(flat), self.matrix.shape[1])), constant)

    def scatter(self, places: Indices, shape: Shape) -> Linear:
        """Adds each expression into its flat place in a new array; a negative place drops it."""
        flat = np.broadcast_to(places, self.shape).ravel()
        kept = np.flatnonzero(flat >= 0)
        size = int(np.prod(shape))
        if max(len(self.matrix.data), len(kept)) > FEW:
            weights = sparse.csr_array((np.ones(len(kept)), (flat[kept], kept)), shape=(size, len(flat)))
            return self.combine(weights, shape)
        constant = np.bincount(flat[kept], self.constant.ravel()[kept], size).astype(float).reshape(shape)
        if not len(self.matrix.data):
            return Linear.of(constant)
        data, indices, lengths = self._entries(kept)
        width = self.matrix.shape[1]
        cells, cell = np.unique(np.repeat(flat[kept].astype(np.int64), lengths) * width + indices, return_inverse=True)
        sums = np.bincount(cell, data).astype(float)
        rows, columns = np.divmod(cells[sums != 0], width)
        ends = np.searchsorted(rows, np.arange(size + 1)).astype(indices.dtype)
        return Linear(sparse.csr_array((sums[sums != 0], columns.astype(indices.dtype), ends), (size, width)), constant)

    def combine(self, weights: sparse.csr_array, shape: Shape) -> Linear:
        """weights @ self, with self taken flat."""
        return Linear(weights @ self.matrix, (weights @ self.constant.ravel()).reshape(shape))

    def group(self, groups: Indices, count: int) -> Linear:
        """Sums along the first axis into `count` groups; a negative group drops its member."""
        inner = int(np.prod(self.shape[1:]))
        groups = np.asarray(groups, dtype=np.intp)[:, None]
        places = np.where(groups >= 0, groups * inner + np.arange(inner), -1)
        return self.scatter(places.reshape(self.shape), (count, *self.shape[1:]))

    def sum(self, axis: int | None = None) -> Linear:
        if axis is None:
            return self.scatter(np.zeros((), dtype=np.intp), ())
        shape = tuple(np.delete(self.shape, axis).astype(int).tolist())
        return self.scatter(np.expand_dims(np.arange(int(np.prod(shape))).reshape(shape), axis), shape)

    def cumsum(self) -> Linear:
        """Running sums along the last axis. They are dense: prefer a stock-like variable on long horizons."""
        periods = self.shape[-1]
        blocks = sparse.eye_array(self.constant.size // periods)
        return self.combine(sparse.kron(blocks, sparse.csr_array(np.tri(periods)), format="csr"), self.shape)

    def delayed(self, periods: ArrayLike) -> Linear:
        """Moves along the last axis, filling with 0: by one number, or by one for each row. Negative is earlier."""
        delay = np.asarray(periods, dtype=np.intp)[..., None]
        if not delay.any():
            return self
        source = np.arange(self.shape[-1]) - delay
        return self.gather(np.where((source >= 0) & (source < self.shape[-1]), self._places() - delay, -1))

    def previous(self, initial: ArrayLike = 0.0) -> Linear:
        """The period before, with `initial` before the first."""
        earlier = self.delayed(1)
        earlier.constant[..., 0] = initial
        return earlier

    def __add__(self, other: ArrayLike | Linear) -> Linear:
        if not isinstance(other, Linear):
            constant = np.asarray(self.constant + np.asarray(other, dtype=float))
            return Linear(self.broadcast_to(constant.shape).matrix, constant)
        constant = np.asarray(self.constant + other.constant)
        first, second = self.broadcast_to(constant.shape).matrix, other.broadcast_to(constant.shape).matrix
        if not (first.nnz and second.nnz):
            return Linear(first if first.nnz else second, constant)
        width = max(first.shape[1], second.shape[1])
        return Linear(widen(first, width) + widen(second, width), constant)

    def __mul__(self, factors: ArrayLike) -> Linear:
        factors = np.asarray(factors, dtype=float)
        constant = np.asarray(self.constant * factors)
        if not len(self.matrix.data):
            return Linear.of(constant)
        rows = self.broadcast_to(constant.shape).matrix
        if factors.ndim:
            factors = np.repeat(np.broadcast_to(factors, constant.shape).ravel(), np.diff(rows.indptr))
        # SciPy sorts indices in place, so arrays are shared only between matrices that share their data too.
        scaled = sparse.csr_array((rows.data * factors, rows.indices.copy(), rows.indptr.copy()), shape=rows.shape)
        scaled.eliminate_zeros()
        return Linear(scaled, constant)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Linear:
        return self * -1.0

    def __sub__(self, other: ArrayLike | Linear) -> Linear:
        return self + (-other if isinstance(other, Linear) else -np.asarray(other, dtype=float))

    def __rsub__(self, other: ArrayLike) -> Linear:
        return -self + other

    def __truediv__(self, divisors: ArrayLike) -> Linear:
        return self * (1 / np.asarray(divisors, dtype=float))

    def __le__(self, other: ArrayLike | Linear) -> Relation:
        return Relation(self - other, -np.inf, 0.0)

    def __ge__(self, other: ArrayLike | Linear) -> Relation:
        return Relation(self - other, 0.0, np.inf)

    def __eq__(self, other: ArrayLike | Linear) -> Relation:  # type: ignore[override]
        return Relation(self - other, 0.0, 0.0)

    def _entries(self, rows: Indices) -> tuple[Floats, Indices, Indices]:
        """The coefficients and columns of these rows, and how many each has."""
        matrix = self.matrix
        if len(rows) > FEW:
            matrix = matrix[rows]
            return matrix.data, matrix.indices, np.diff(matrix.indptr)
        starts = matrix.indptr[rows]
        lengths = matrix.indptr[rows + 1] - starts
        entries = np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        return matrix.data[entries], matrix.indices[entries], lengths

    def _places(self) -> Indices:
        return np.arange(self.constant.size).reshape(self.shape)


class Variables(Linear):
    """One column for each expression; `columns` is -1 where there is none and the expression is 0."""

    def __init__(self, columns: Indices, width: int) -> None:
        present = columns.ravel() >= 0
        ends = np.zeros(columns.size + 1, dtype=np.int32)
        np.cumsum(present, out=ends[1:])
        indices = columns.ravel()[present].astype(np.int32)
        matrix = sparse.csr_array((np.ones(len(indices)), indices, ends), shape=(columns.size, width))
        super().__init__(matrix, np.broadcast_to(0.0, columns.shape))
        self.columns = columns


@dataclass(frozen=True, eq=False)
class Relation:
    """lower <= expression <= upper."""

    expression: Linear
    lower: float | Floats
    upper: float | Floats

    def rows(self) -> Rows:
        constant = self.expression.constant
        return Rows(self.expression.matrix, np.ravel(self.lower - constant), np.ravel(self.upper - constant))
