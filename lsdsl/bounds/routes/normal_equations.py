"""Solves with A D A', where all but a few linking rows of A fall into small blocks that share no column.

Capacity rows are nearly dense, and there are few of them. So dense factors of each block and of the linking rows'
Schur complement are much quicker than a general sparse method.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.csgraph import connected_components

from lsdsl_backends.program import Flags, Floats, Indices

SMALLEST_BLOCK = 64  # smaller ones are joined
CHUNK = 256  # dense columns in one product
SHIFTS = (1e-14, 1e-11, 1e-8, 1e-5)  # of the diagonal, tried in turn


def blocks_of(local: sparse.csr_array) -> Indices:
    """The block of each row."""
    pattern = sparse.csr_array((np.ones(local.nnz), local.indices, local.indptr), local.shape)
    _, part = connected_components(pattern @ pattern.T, directed=False)
    sizes = np.bincount(part)
    return np.asarray(np.unique((np.cumsum(sizes) - sizes) // SMALLEST_BLOCK, return_inverse=True)[1][part])


class NormalEquations:
    def __init__(self, matrix: sparse.csr_array, linking: Flags) -> None:
        """Linking rows are best in order of time, since a timed route then has only a stretch of them."""
        self._linking, others = np.flatnonzero(linking), np.flatnonzero(~linking)
        top, local = sparse.csc_array(matrix[self._linking]), matrix[others]
        top.sort_indices()
        counts = np.diff(top.indptr)
        touched, block = abs(local) @ counts > 0, blocks_of(local)
        order = np.lexsort((touched, block))
        self._rows, self._local = others[order], local[order]
        self._spans = list(pairwise(np.cumsum([0, *np.bincount(block)]).tolist()))
        self._touched = np.bincount(block, touched).astype(int).tolist()
        self._transposed = sparse.csr_array(self._local.T)
        self._alone = top[:, counts == 1].power(2), np.flatnonzero(counts == 1)
        self._chunks = []
        many = np.flatnonzero(counts > 1)
        first, last = top.indices[top.indptr[many]], top.indices[top.indptr[many + 1] - 1] + 1
        for part in np.array_split(np.argsort(first + last), len(many) // CHUNK + 1) if len(many) else ():
            span = slice(first[part].min(), last[part].max())
            self._chunks.append((many[part], span, top[:, many[part]].toarray(order="F")[span].copy(order="F")))
        self._by_column, self._ties = sparse.csr_array(top.T), local[order][touched[order]]

    def factor(self, weights: Floats) -> bool:
        size, local = len(self._linking), self._local
        own = sparse.csr_array((local.data * weights[local.indices], local.indices, local.indptr), local.shape)
        own = own @ self._transposed
        # By touched row and linking row. Block by block, it is then divided by the factor.
        self._cross = (sparse.csr_array(self._ties * weights) @ self._by_column).toarray()
        self._factors, at = [], 0
        row = np.repeat(np.arange(own.shape[0]), np.diff(own.indptr))
        for (start, end), touched in zip(self._spans, self._touched, strict=True):
            dense, entries = np.zeros((end - start, end - start), order="F"), slice(own.indptr[start], own.indptr[end])
            dense[row[entries] - start, own.indices[entries] - start] = own.data[entries]
            if (lower := _cholesky(dense, dense.diagonal())) is None:
                return False
            self._factors.append(lower)
            if touched:
                part = self._cross[at : at + touched]
                part[:] = blas.dtrsm(1.0, lower[-touched:, -touched:], part.T, side=1, lower=1, trans_a=1).T
            at += touched
        schur = np.zeros((size, size), order="F")
        for columns, span, dense in self._chunks:
            schur[span, span] += blas.dsyrk(1.0, dense * np.sqrt(weights[columns]), lower=1)
        schur[np.diag_indices(size)] += self._alone[0] @ weights[self._alone[1]]
        diagonal = schur.diagonal().copy()
        if self._cross.size:
            schur = blas.dsyrk(-1.0, self._cross.T, 1.0, schur, lower=1, overwrite_c=1)
        self._schur = _cholesky(schur, diagonal)
        return self._schur is not None

    def solve(self, right: Floats) -> Floats:
        own = right[self._rows]
        parts = [
            blas.dtrsv(lower, own[start:end], lower=1)
            for lower, (start, end) in zip(self._factors, self._spans, strict=True)
        ]
        tails = [part[len(part) - touched :] for part, touched in zip(parts, self._touched, strict=True)]
        shared = right[self._linking] - np.concatenate(tails) @ self._cross
        answer = np.empty(len(right))
        answer[self._linking] = shared = lapack.dpotrs(self._schur, shared, lower=1)[0] if len(shared) else shared
        for tail, change in zip(tails, np.split(self._cross @ shared, np.cumsum(self._touched)[:-1]), strict=True):
            tail -= change
        pairs = zip(self._factors, parts, strict=True)
        answer[self._rows] = np.concatenate([blas.dtrsv(lower, part, lower=1, trans=1) for lower, part in pairs])
        return answer


def _cholesky(matrix: Floats, scale: Floats) -> Floats | None:
    diagonal, scale = matrix.diagonal().copy(), scale.copy()
    for shift in SHIFTS:
        np.fill_diagonal(matrix, diagonal + shift * scale + 1e-14)
        lower, failed = lapack.dpotrf(matrix, lower=1, clean=0)
        if not failed:
            return np.asarray(lower)
    return None
