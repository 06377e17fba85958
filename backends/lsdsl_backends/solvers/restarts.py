"""Lazy rows for solvers that cannot add them during a search: solve, add the broken rows, and solve again."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsdsl_backends.interface import Options, Result, SolverFailure, Status
from lsdsl_backends.program import Floats, Program, Rows
from lsdsl_backends.solvers.common import STUCK, UNBOUNDED, Engine, closes_gap, integrality_tolerance, satisfies

Separator = Callable[[Floats], Rows | None]

FIRST_PATIENCE = 0.5  # seconds
BOXES = (1e4, 1e7, 1e10)


def solve_with_restarts(engine: Engine, program: Program, options: Options, separate: Separator) -> Result:
    return _Restarts(engine, program, options, separate).solve()


class _Restarts:
    """Every round solves a relaxation, so its bound holds; only solutions that break no lazy row are kept."""

    def __init__(self, engine: Engine, program: Program, options: Options, separate: Separator) -> None:
        self.engine, self.program, self.options, self.separate = engine, program, options, separate
        self.given_rows = len(program.rows)
        self.integer = bool(program.integer.any())
        self.best: Floats | None = None
        self.objective, self.bound = math.inf, -math.inf
        self.accepted = 0
        self.found: list[Rows] = []
        self.refused: set[int] = set()
        self.last_judged: tuple[Floats, bool] | None = None
        # A round whose incumbent is invalid may run this long before it is cut short. It grows, so rounds stay few.
        self.patience = FIRST_PATIENCE
        self.restart_at = math.inf

    def solve(self) -> Result:
        self._consider_outside(self.options.start)
        while True:
            self._add_found_rows()
            result = self.engine(self.program, self._round_options())
            if result.status == "unbounded":
                if (ending := self._cut_off_ray()) is not None:
                    return ending
                continue
            if result.status == "infeasible":
                return result if self.best is None else self._best_so_far()
            self._raise_bound(result.bound)
            valid = result.values is not None and self._judge(result.values)
            if valid and result.status == "optimal":
                return self._finished(result)
            if self._is_over() or (not self.found and result.status != "optimal"):
                return self._best_so_far()
            if result.status == "optimal":
                self._check_progress(result)
            else:
                self.patience *= 1.5

    def _add_found_rows(self) -> None:
        if self.found:
            self.program = self.program.with_rows(Rows.stack(self.found, self.program.width))
        self.found = []
        self.restart_at = math.inf

    def _round_options(self) -> Options:
        if not self.integer:
            return self.options
        began = time.monotonic()

        def on_solution(values: Floats) -> None:
            self.restart_at = math.inf if self._judge(values) else began + self.patience

        return replace(
            self.options,
            start=self.best,
            solution_limit=None,
            should_stop=lambda: time.monotonic() >= self.restart_at or self._is_over(),
            on_solution=on_solution,
            on_bound=self._raise_bound,
            incoming=self._incoming if self.options.incoming else None,
        )

    def _incoming(self) -> Floats | None:
        values = self.options.incoming() if self.options.incoming else None
        return values if self._consider_outside(values) else None

    def _consider_outside(self, values: Floats | None) -> bool:
        tolerance = integrality_tolerance(self.options)
        return values is not None and satisfies(self.program, values, tolerance) and self._judge(values)

    def _judge(self, values: Floats) -> bool:
        """Keep the values if they are valid and the best yet, and the rows that they break if they are not."""
        if self.last_judged is not None and np.array_equal(values, self.last_judged[0]):
            return self.last_judged[1]
        broken = self.separate(values)
        self.last_judged = values, not broken
        if broken:
            self.found.append(broken)
        elif (objective := self.program.objective(values)) < self.objective:
            self.best, self.objective = values, objective
            self.accepted += 1
            if self.integer and self.options.on_solution:
                self.options.on_solution(values)
        return not broken

    def _raise_bound(self, bound: float) -> None:
        if (bound := min(bound, self.objective)) > self.bound:
            self.bound = bound
            if self.integer and self.options.on_bound:
                self.options.on_bound(bound)

    def _is_over(self) -> bool:
        limit = self.options.solution_limit
        return self._is_proven() or (limit is not None and self.accepted >= limit) or self.options.must_stop()

    def _is_proven(self) -> bool:
        return self.integer and closes_gap(self.objective, self.bound, self.options.gap)

    def _check_progress(self, result: Result) -> None:
        assert result.values is not None
        key = hash(result.values.tobytes())
        if key in self.refused:
            raise SolverFailure(STUCK)
        self.refused.add(key)

    def _cut_off_ray(self) -> Result | None:
        """An unbounded relaxation may yet be bounded by lazy rows: look for them at the rim of ever larger boxes."""
        quiet = replace(self.options, start=None, on_solution=None, on_bound=None, incoming=None)
        for size in BOXES:
            lower = np.where(np.isinf(self.program.lower), np.minimum(self.program.upper, 0) - size, self.program.lower)
            upper = np.where(np.isinf(self.program.upper), np.maximum(self.program.lower, 0) + size, self.program.upper)
            boxed = self.engine(replace(self.program, lower=lower, upper=upper), quiet)
            if self.options.must_stop():
                return self._best_so_far()
            if boxed.values is not None and (broken := self.separate(boxed.values)):
                self._check_progress(boxed)
                self.found.append(broken)
                return None
        return UNBOUNDED

    def _finished(self, result: Result) -> Result:
        if self.integer:
            return Result("optimal", self.best, self.objective, min(self.bound, self.objective))
        return replace(result, duals=None if result.duals is None else result.duals[: self.given_rows])

    def _best_so_far(self) -> Result:
        if self.best is None:
            return Result("stopped", bound=self.bound)
        status: Status = "optimal" if self._is_proven() else "feasible"
        return Result(status, self.best, self.objective, min(self.bound, self.objective))
