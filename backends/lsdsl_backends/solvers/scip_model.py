"""Moving columns, rows and solutions between arrays and SCIP's objects."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import Expr, ExprCons, Model
from pyscipopt.scip import Term

from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.program import Floats, Indices, Program, Rows, canonical

INFINITY = 1e20


class ScipModel:
    def __init__(self, scip: Model, program: Program) -> None:
        if max(np.abs(part).max(initial=0) for part in (program.cost, program.rows.matrix.data)) >= INFINITY:
            raise SolverFailure("SCIP could not load the program: look for numbers above 1e20 in the data")
        self.scip = scip
        self.error: BaseException | None = None  # of a plugin, held until SCIP has stopped
        binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
        kinds = np.where(binary, "B", np.where(program.integer, "I", "C")).tolist()
        columns = zip(kinds, _finite(program.lower), _finite(program.upper), program.cost.tolist(), strict=True)
        self.variables = [scip.addVar("", *column) for column in columns]
        self._terms = [Term(variable) for variable in self.variables]
        scip.addObjoffset(program.offset)

    def add_rows(self, rows: Rows, **flags: bool) -> list[Any]:
        matrix = canonical(rows.matrix)
        terms, values = list(map(self._terms.__getitem__, matrix.indices.tolist())), matrix.data.tolist()
        spans = zip(pairwise(matrix.indptr.tolist()), _finite(rows.lower), _finite(rows.upper), strict=True)
        return [
            self.scip.addCons(
                ExprCons(Expr(dict(zip(terms[first:last], values[first:last], strict=True))), lower, upper), **flags
            )
            for (first, last), lower, upper in spans
        ]

    def add_products(self, products: Indices) -> None:
        factors = [*self.variables, 1.0]
        for a, b, c, d in products.tolist():
            self.scip.addCons(factors[a] * factors[b] <= factors[c] * factors[d])

    def values(self, solution: Any) -> Floats:
        """The columns' values in a solution, or at the current node if it is None."""
        value = self.scip.getSolVal
        return np.array([value(solution, variable) for variable in self.variables], dtype=float)

    def solution(self, values: Floats, finder: Any = None) -> Any:
        solution = self.scip.createOrigSol(finder)
        used = np.flatnonzero(values)
        for column, value in zip(used.tolist(), values[used].tolist(), strict=True):
            self.scip.setSolVal(solution, self.variables[column], value)
        return solution

    def bound(self) -> float:
        bound = self.scip.getDualbound()
        return bound if abs(bound) < INFINITY else -math.inf


def _finite(bounds: Floats) -> list[float]:
    return np.clip(bounds, -INFINITY, INFINITY).tolist()
