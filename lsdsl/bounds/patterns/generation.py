"""Setups from a program without patterns, patterns for those setups, and a dive to whole numbers.

The prices of the pieces go back to the first program as rows that hold in every period, as in Benders' method. That
program is a relaxation, and so gives the bound.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lsdsl.bounds.patterns.master import Column, Master
from lsdsl.formulate.patterns import WITHOUT_PATTERNS
from lsdsl.scheduler.board import Clock
from lsdsl.solving.job import Job
from lsdsl_backends.interface import Options, Result
from lsdsl_backends.program import Floats
from lsdsl_backends.solvers import solve

ROUNDS, NODES, BRIEF_NODES = 8, 2000, 50
CLOSE = 2e-4  # whole patterns cost about this share anyway
WHOLE = 1e-6
TRIES = 4  # patterns to round up in one step of a dive


class Generation:
    def __init__(self, job: Job, deadline: float, brief: bool = False) -> None:
        self.job, self.board, self.deadline = job, job.board, deadline
        self.rounds, self.nodes = (1, BRIEF_NODES) if brief else (ROUNDS, NODES)
        self.relaxation = job.compile(job.recipe.plus(WITHOUT_PATTERNS))
        self.master = Master(self.relaxation, self.board.gap / 10)
        self.choices = np.setdiff1d(np.flatnonzero(self.relaxation.program.integer), self.master.lot_columns)
        self.best: tuple[float, Floats, dict[Column, float]] | None = None  # cost, the plant's values, and patterns

    def run(self) -> None:
        master, base = self.master, self.relaxation.program
        self._add_known_patterns()
        if (root := master.optimise(self._options(0.5))).duals is not None:
            master.note_prices(root.duals)
        outer = replace(base, integer=np.isin(np.arange(base.width), self.choices))
        gap = max(self.board.gap / 5, CLOSE / 2)
        for _ in range(self.rounds):
            options = self._options(0.3, gap=gap, node_limit=self.nodes)
            lowest = solve(outer.with_rows(master.price_rows()), self.job.solver, options)
            self.board.prove(math.inf if lowest.status == "infeasible" else lowest.bound)
            if lowest.values is None or self._over():
                break
            chosen = np.round(lowest.values[self.choices])
            master.session.set_bounds(self.choices, chosen, chosen)
            if (result := master.optimise(self._options(0.5))).duals is None or result.values is None:
                break
            master.note_prices(result.duals)
            if result.objective < self.board.objective and self._supplied(result):
                self._dive(result, chosen)
            if self._over() or result.objective - lowest.objective <= gap * abs(lowest.objective):
                break
        if not self._over():
            self._improve()

    def _add_known_patterns(self) -> None:
        """Frozen periods may need those of the earlier plan."""
        master, processes = self.master, self.job.plant.processes
        numbers = {processes[each.process].key: number for number, each in enumerate(master.cutters.packings)}
        for plan in filter(None, (self.board.plan, self.job.settings.start)):
            for lot in plan.lots:
                if (slot := (numbers.get(lot.key, -1), lot.period - 1)) in master.slots:
                    known = map(master.cutters.packings[slot[0]].counts, lot.patterns or ())
                    master.add([(*slot, counts) for counts in known if counts])

    def _dive(self, result: Result, chosen: Floats) -> None:
        """Period by period, so that later ones can take up what rounding leaves over or short."""
        master = self.master
        slots = sorted(master.slots, key=lambda slot: slot[1])
        for place, slot in enumerate(slots):
            while (rounded := self._round_one(result, slot, slots[place : place + 2])) is not None:
                result = rounded
            if self._over():
                break
        assert result.values is not None
        used = {each: result.values[at] for each, at in master.columns.items() if at < len(result.values)}
        master.session.set_bounds(list(master.columns.values()), 0, np.inf)
        columns = [each for each, times in used.items() if times > WHOLE]
        program = master.restricted(columns).with_fixed(self.choices, chosen)
        program.lower[master.width :] = np.floor(np.array([used[each] for each in columns]) + WHOLE)
        self._keep(columns, solve(program, self.job.solver, self._options(0.3, node_limit=BRIEF_NODES)))

    def _round_one(self, result: Result, slot: tuple[int, int], priced: list[tuple[int, int]]) -> Result | None:
        """Keeps the whole part of each pattern, and rounds one up. None once all are whole, or none can go up."""
        master, values = self.master, result.values
        assert values is not None
        own = np.array([at for each, at in master.columns.items() if each[:2] == slot and at < len(values)], dtype=int)
        whole = np.floor(values[own] + WHOLE)
        rest = values[own] - whole
        for place in np.argsort(-rest)[:TRIES]:
            if rest[place] > WHOLE:
                master.session.set_bounds(own, whole + (np.arange(len(own)) == place), np.inf)
                if self._supplied(rounded := master.optimise(self._options(1.0), priced)):
                    return rounded
        master.session.set_bounds(own, whole, np.inf)
        return None

    def _improve(self) -> None:
        """The solver chooses among all patterns found, with every setup free."""
        columns, start = list(self.master.columns), None
        if self.best is not None:
            start = np.append(self.best[1], [self.best[2].get(each, 0.0) for each in columns])

        def offer(values: Floats) -> None:
            self.board.offer(self.master.plan(columns, values), trusted=False)

        options = self._options(1.0, node_limit=self.nodes, start=start, on_solution=offer, gap=self.board.gap / 5)
        self._keep(columns, solve(self.master.restricted(columns), self.job.solver, options))

    def _keep(self, columns: list[Column], result: Result) -> None:
        if result.values is None:
            return
        cost, width = self.board.offer(self.master.plan(columns, result.values), trusted=False), self.master.width
        if cost is not None and (self.best is None or cost < self.best[0]):
            self.best = cost, result.values[:width], dict(zip(columns, result.values[width:].tolist(), strict=True))

    def _supplied(self, result: Result) -> bool:
        """Whether the linear program is solved without spare units."""
        spare = slice(self.master.width, self.master.first_pattern)
        return result.status == "optimal" and result.values is not None and result.values[spare].sum() < WHOLE

    def _over(self) -> bool:
        return self.board.finished() or Clock.past(self.deadline)

    def _options(self, share: float, **changes: Any) -> Options:
        return self.job.options(deadline=Clock.share_of(self.deadline, share), **changes)
