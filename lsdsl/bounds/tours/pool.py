"""A linear program that takes in cuts as they are broken, and roads as they become worth driving."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl_backends.interface import Options, Result
from lsdsl_backends.program import Flags, Floats, Indices, Program, Rows
from lsdsl_backends.session import LpSession

SLACK_ROUNDS = 3  # before a cut is dropped
MOST_ENTERING = 600


class CutPool:
    """Values and cuts are of the whole program, while the solver holds only the columns that have entered."""

    def __init__(self, program: Program, separators: Sequence[Callable[[Floats], Rows]], waiting: Flags) -> None:
        """The `waiting` columns run from 0 to a finite bound."""
        self.program, self._separators, self._waiting = program, separators, waiting.copy()
        self._entered = held = np.flatnonzero(~waiting)
        columns = program.cost[held], program.lower[held], program.upper[held], program.integer[held]
        self.session = LpSession(Program(*columns, self._narrowed(program.rows), program.offset))
        self.cuts, self._slack_rounds = Rows.stack([], program.width), np.zeros(0)
        self.priced_out = True  # whether the last solve left no waiting column that pays

    def solve(self, options: Options) -> Result:
        """Its `bound` holds for all columns. Those that pay enter, for the next solve."""
        result = self.session.solve(options)
        if result.status == "infeasible" and self._waiting.any():
            self._enter(np.flatnonzero(self._waiting))
            result = self.session.solve(options)
        if result.status != "optimal" or result.values is None or result.duals is None:
            return replace(result, values=None)
        program, values = self.program, np.zeros(self.program.width)
        values[self._entered] = result.values
        own, of_cuts = np.split(result.duals, [len(program.rows)])
        reduced = program.cost - own @ program.rows.matrix - of_cuts @ self.cuts.matrix
        paying = np.flatnonzero(self._waiting & (reduced < 0))
        bound = result.objective + float(reduced[paying] @ program.upper[paying])
        self.priced_out = result.objective - bound <= 1e-9 * abs(bound)
        if not self.priced_out:
            self._enter(paying[np.argsort(reduced[paying])[:MOST_ENTERING]])
        return replace(result, values=values, bound=bound)

    def separate(self, values: Floats, age: bool = False) -> bool:
        """With `age` it also drops the cuts that have long been slack, unless they were there at `fix`."""
        new = Rows.stack([each(values) for each in self._separators], len(values))
        if age:
            slack = self.cuts.matrix @ values - self.cuts.lower > 1e-6
            self._slack_rounds = np.where(slack, self._slack_rounds + 1, np.minimum(self._slack_rounds, 0))
            old = self._slack_rounds >= SLACK_ROUNDS
            self.session.delete_rows(len(self.program.rows) + np.flatnonzero(old))
            self.cuts, self._slack_rounds = self.cuts.take(np.flatnonzero(~old)), self._slack_rounds[~old]
        self.session.add_rows(self._narrowed(new))
        self.cuts = Rows.stack([self.cuts, new], self.program.width)
        self._slack_rounds = np.append(self._slack_rounds, np.zeros(len(new)))
        return len(new) > 0

    def fix(self, columns: Flags, values: Floats) -> None:
        """Holds these columns, none of which waits, at whole values, and frees all others."""
        self._slack_rounds[:] = -np.inf
        bounds = (np.where(columns, np.round(values), each) for each in (self.program.lower, self.program.upper))
        self.session.set_bounds(np.arange(len(self._entered)), *(each[self._entered] for each in bounds))

    def _enter(self, columns: Indices) -> None:
        matrix = sparse.vstack([rows.matrix[:, columns] for rows in (self.program.rows, self.cuts)], format="csc")
        self.session.add_columns(self.program.cost[columns], 0, self.program.upper[columns], matrix)
        self._entered, self._waiting[columns] = np.append(self._entered, columns), False

    def _narrowed(self, rows: Rows) -> Rows:
        return replace(rows, matrix=rows.matrix[:, self._entered])
