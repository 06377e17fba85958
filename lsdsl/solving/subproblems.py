"""A program's independent subproblems, each with its own best values and bound."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.places import Places
from lsdsl.solving.publishing import Publisher
from lsdsl.solving.restriction import restricted
from lsdsl_backends.program import Floats, Indices, Program
from lsdsl_backends.solvers import solve
from lsdsl_backends.solvers.common import satisfies

# The solver alone settles fewer integers than this before a search could help, so such subproblems are joined.
FEW_INTEGERS = 40


class Subproblem:
    def __init__(self, whole: Subproblems, columns: Indices, rows: Indices) -> None:
        program, capacity = whole.incumbent.program, whole.incumbent.model.capacity_rows
        own_rows = program.rows.take(rows)
        self.whole, self.columns = whole, columns
        self.program = Program(
            program.cost[columns],
            program.lower[columns],
            program.upper[columns],
            program.integer[columns],
            replace(own_rows, matrix=own_rows.matrix[:, columns]),
        )
        self.places = whole.places.take(columns)
        in_block = (rows >= capacity.start) & (rows < capacity.stop) if capacity else np.zeros(len(rows), dtype=bool)
        self.capacity_rows = np.flatnonzero(in_block)
        self.capacity_periods = capacity.coordinates()[-1][rows[in_block] - capacity.start] if capacity else rows[:0]
        self.values: Floats | None = None
        self.cost, self.bound = math.inf, self.program.least_cost()
        self.closed = False  # the solver has no more to say

    def finished(self) -> bool:
        board = self.whole.board
        return self.closed or self.whole.over() or self.cost - self.bound <= board.gap * abs(self.cost) < math.inf

    def offer(self, values: Floats) -> None:
        exact = self._exact(values) if self.program.objective(values) < self.cost else None
        if exact is None:
            return
        with self.whole.lock:
            if (cost := self.program.objective(exact)) >= self.cost:
                return
            self.values, self.cost = exact, cost
        self.whole.publish()

    def prove(self, bound: float) -> None:
        with self.whole.lock:
            self.bound = max(self.bound, bound)
            bounds = [subproblem.bound for subproblem in self.whole.subproblems]
        self.whole.board.prove(math.inf if math.inf in bounds else sum(bounds) + self.whole.offset)

    def _exact(self, values: Floats) -> Floats | None:
        """With whole integers, so that nothing cheap that leaked through a big-M becomes the plan to beat."""
        program = self.program
        values = np.where(program.integer, np.round(values), values)
        if satisfies(program, values):
            return values
        rest = solve(restricted(program, ~program.integer, values), "highs", self.whole.job.options(threads=1))
        if rest.values is None:
            return None
        values[~program.integer] = rest.values
        return values if satisfies(program, values, 1e-5) else None


class Subproblems:
    """Puts the subproblems' values together into plans for the board, and their bounds into its bound."""

    def __init__(self, incumbent: Incumbent, split: bool) -> None:
        self.incumbent, self.job, self.board = incumbent, incumbent.job, incumbent.board
        self.over: Callable[[], bool] = self.board.finished
        self.adopted = math.inf
        program = incumbent.program
        self.places, self.offset = Places.of(program), program.offset
        self.lock = threading.Lock()
        self._publisher = Publisher(incumbent, lambda: self.cost, self._values)
        by_column, by_row = (
            independent_subproblems(program) if split else (np.zeros(program.width), np.zeros(len(program.rows)))
        )
        self.subproblems = [
            Subproblem(self, np.flatnonzero(by_column == label), np.flatnonzero(by_row == label))
            for label in np.unique(by_column)
        ]

    @property
    def cost(self) -> float:
        return sum(subproblem.cost for subproblem in self.subproblems) + self.offset

    def publish(self, *, now: bool = False) -> None:
        self._publisher.publish(now=now or self.job.settings.cores == 1)

    def behind(self) -> bool:
        """Whether the board has a plan from elsewhere that the subproblems have not seen."""
        cost = min(self.incumbent.cost, self.adopted)
        return self.board.objective < cost - (1e-9 * abs(cost) if math.isfinite(cost) else 0)

    def adopt_best_plan(self) -> None:
        if self.behind() and (plan := self.board.plan) is not None:
            self.adopted = self.board.objective
            self.incumbent.start_from(plan)
        if (values := self.incumbent.values) is not None:
            for subproblem in self.subproblems:
                subproblem.offer(values[subproblem.columns])

    def _values(self) -> Floats:
        values = np.empty(self.incumbent.program.width)
        for subproblem in self.subproblems:
            values[subproblem.columns] = subproblem.values
        return values


def independent_subproblems(program: Program) -> tuple[Indices, Indices]:
    """A label for each column and each row, such that no row has columns of another label."""
    from scipy.sparse.csgraph import connected_components

    matrix, width = program.rows.matrix, program.width
    graph = sparse.vstack([sparse.csr_array((width, width)), matrix], format="csr")
    graph.resize((graph.shape[0],) * 2)
    count, component = connected_components(graph, directed=False)
    integers = np.bincount(component[:width], program.integer, minlength=count)
    small = integers < FEW_INTEGERS
    # What has no integers joins a subproblem that has.
    label = np.where(small, count + np.cumsum(integers * small) // FEW_INTEGERS, np.arange(count)).astype(np.intp)
    label[integers == 0] = label[np.argmin(np.where(integers > 0, integers, np.inf))]
    return label[component[:width]], label[component[width:]]
