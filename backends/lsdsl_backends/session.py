"""A linear program that is changed and solved again from its last basis."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from lsdsl_backends.interface import Options, Result
from lsdsl_backends.program import Floats, Indices, Program, Rows, canonical
from lsdsl_backends.solvers.common import INFEASIBLE, TOLERANCE, UNBOUNDED, InfeasibleOrUnbounded
from lsdsl_backends.solvers.highs import Model, check, load, solve_linear, work_done

Positions = Indices | Sequence[int]


class LpSession:
    """The program's LP relaxation in HiGHS, for cutting planes, column generation and diving.

    New rows and columns go at the end, and those after a deleted one move down. Where values go with positions, one
    value may stand for all. `Options.lazy_rows` and `Options.start` play no part. Use it from one thread at a time.
    """

    def __init__(self, program: Program) -> None:
        self._highs = load(program.relaxed())
        self.work = 0.0  # of all its solves, in nominal seconds

    @property
    def width(self) -> int:
        return self._highs.getNumCol()

    @property
    def height(self) -> int:
        return self._highs.getNumRow()

    def solve(self, options: Options) -> Result:
        if self.width == 0:
            return self._solve_without_columns()
        if options.must_stop():
            return Result("stopped")
        try:
            return solve_linear(self._highs, options)
        except InfeasibleOrUnbounded:
            return self._settle(options)
        finally:
            self.work += work_done(self._highs)

    def objective_below(self, cutoff: float, deadline: float) -> float:
        """A lean solve for heuristics, after a first `solve`: the optimum if it is below `cutoff`, else infinity."""
        highs = self._highs
        highs.setOptionValue("objective_bound", cutoff)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(0.0, deadline - time.monotonic()))
        highs.run()
        self.work += work_done(highs)
        objective = highs.getObjectiveValue()
        return objective if highs.getModelStatus() == Model.kOptimal and objective < cutoff else math.inf

    def values(self) -> Floats:
        """Those of the last solve."""
        return np.array(self._highs.getSolution().col_value)

    def add_rows(self, rows: Rows) -> None:
        matrix = canonical(rows.matrix)
        entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        check(self._highs.addRows(len(rows), rows.lower, rows.upper, *entries), "add the rows")

    def delete_rows(self, indices: Positions) -> None:
        chosen = np.unique(indices).astype(np.int32)
        check(self._highs.deleteRows(len(chosen), chosen), "delete the rows")

    def add_columns(self, cost: Floats, lower: ArrayLike, upper: ArrayLike, matrix: sparse.csc_array) -> None:
        """`matrix` has a column for each new one, and may have fewer rows than the program."""
        matrix = canonical(sparse.csc_array(matrix))
        entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        bounds = (_spread(lower, len(cost)), _spread(upper, len(cost)))
        check(self._highs.addCols(len(cost), cost, *bounds, *entries), "add the columns")

    def delete_columns(self, indices: Positions) -> None:
        chosen = np.unique(indices).astype(np.int32)
        check(self._highs.deleteCols(len(chosen), chosen), "delete the columns")

    def set_bounds(self, columns: Positions, lower: ArrayLike, upper: ArrayLike) -> None:
        check(self._highs.changeColsBounds(*_ordered(columns, lower, upper)), "change the bounds")

    def set_row_bounds(self, rows: Positions, lower: ArrayLike, upper: ArrayLike) -> None:
        check(self._highs.changeRowsBounds(*_ordered(rows, lower, upper)), "change the bounds of the rows")

    def set_costs(self, columns: Positions, costs: ArrayLike) -> None:
        check(self._highs.changeColsCost(*_ordered(columns, costs)), "change the costs")

    def _solve_without_columns(self) -> Result:
        model = self._highs.getLp()
        if max(model.row_lower_, default=0) > TOLERANCE or min(model.row_upper_, default=0) < -TOLERANCE:
            return INFEASIBLE
        return Result("optimal", np.zeros(0), model.offset_, model.offset_, np.zeros(self.height), np.zeros(0))

    def _settle(self, options: Options) -> Result:
        with self._without_costs():
            try:
                found = solve_linear(self._highs, options)
            except InfeasibleOrUnbounded:
                return INFEASIBLE
        return found if found.values is None else UNBOUNDED

    @contextmanager
    def _without_costs(self) -> Iterator[None]:
        columns, costs = np.arange(self.width), np.array(self._highs.getLp().col_cost_)
        self.set_costs(columns, 0.0)
        try:
            yield
        finally:
            self.set_costs(columns, costs)


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.ascontiguousarray(np.broadcast_to(np.asarray(values, dtype=float), count))


def _ordered(positions: Positions, *values: ArrayLike) -> tuple[int | NDArray[np.int32] | Floats, ...]:
    """A count, then positions and their values as HiGHS wants them: rising and distinct. The last value given wins."""
    distinct, last = np.unique(np.asarray(positions, dtype=np.int32)[::-1], return_index=True)
    return (len(distinct), distinct, *(_spread(part, len(positions))[::-1][last] for part in values))
