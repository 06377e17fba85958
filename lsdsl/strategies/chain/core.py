"""Searches near the LP optimum, where whole releases without setups leave the best plans.

A plan costs the LP's optimum plus, for each column, its reduced cost times its distance from its bound. So plans within
an allowance of that optimum lie in a box, the core, in which most columns are fixed and the others have few values.
A small allowance finds a good plan, and the allowance that this plan needs gives a core that holds every better one.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.proof import prove
from lsdsl.strategies.chain.rounding import with_rounding_cuts
from lsdsl.strategies.chain.whole_stock import with_whole_stock
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Floats, Program, Rows
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve

# The first allowance is this share of a typical column's cost. It grows until the core holds a plan.
FIRST_ALLOWANCE = 0.5
GROWTH = 3
ROUNDS = 3
ROUND_NODES = 300
ROUND_SHARE = 0.3
# Covers the LP's tolerances, as a share of its objective.
MARGIN = 1e-6
ZERO_COST = 1e-7


def solve_in_core(job: Job, compiled: Compiled) -> None:
    program = with_rounding_cuts(job, compiled)
    program = replace(program, integer=with_whole_stock(compiled.model, program.integer))
    incumbent = Incumbent(job, replace(compiled, program=program))
    if job.settings.start is not None:
        incumbent.start_from(job.settings.start)
    relaxation = LpSession(program).solve(job.options())
    if relaxation.status == "optimal":
        job.board.prove(relaxation.objective)
        _Search(incumbent, relaxation).narrow()
    prove(incumbent)


def core(program: Program, relaxation: Result, allowance: float) -> Program:
    """The program with bounds that every solution keeps if it costs at most `allowance` more than the relaxation."""
    prices, values = relaxation.reduced_costs, relaxation.values
    assert prices is not None and values is not None
    reach = (allowance + MARGIN * max(1.0, abs(relaxation.objective))) / np.maximum(np.abs(prices), ZERO_COST)
    upper = np.where(prices > ZERO_COST, np.minimum(program.upper, values + reach), program.upper)
    lower = np.where(prices < -ZERO_COST, np.maximum(program.lower, values - reach), program.lower)
    return replace(program, lower=lower, upper=upper)


class _Search:
    def __init__(self, incumbent: Incumbent, relaxation: Result) -> None:
        self.incumbent, self.relaxation = incumbent, relaxation
        self.job, self.board = incumbent.job, incumbent.board
        self.cuts: list[Rows] = []

    def narrow(self) -> None:
        """Finds a plan, and shrinks the incumbent's program to the core that holds every plan as good."""
        incumbent = self.incumbent
        allowance = FIRST_ALLOWANCE * self._typical_cost()
        for attempt in range(ROUNDS):
            if self.board.finished():
                return
            self._search(min(allowance, self._needed()), any_shortage=attempt > 0)
            allowance *= GROWTH
            if self._needed() <= allowance:
                break
        if math.isfinite(needed := self._needed()):
            incumbent.program = core(incumbent.program, self.relaxation, needed)

    def _typical_cost(self) -> float:
        """The median cost of a column, among those that the relaxation pays for."""
        costs = np.abs(self.incumbent.program.cost)
        paid = costs[(costs > 0) & (self.relaxation.values != 0)]
        return float(np.median(paid if len(paid) else costs.max(initial=0)))

    def _needed(self) -> float:
        incumbent = self.incumbent
        if incumbent.values is None:
            return math.inf
        return max(incumbent.cost, incumbent.program.objective(incumbent.values)) - self.relaxation.objective

    def _search(self, allowance: float, any_shortage: bool) -> None:
        """With `any_shortage`, backlog and lost sales keep their own bounds, so that a first plan is easy to find."""
        incumbent, outside = self.incumbent, self.relaxation.objective + allowance
        program = core(incumbent.program, self.relaxation, allowance)
        if any_shortage:
            columns = (incumbent.model.backlog + incumbent.model.lost).matrix.indices
            program.upper[columns] = incumbent.program.upper[columns]
        options = self.job.options(
            deadline=self.job.clock.share(ROUND_SHARE),
            node_limit=ROUND_NODES,
            start=incumbent.values,
            on_solution=incumbent.offer,
            on_bound=lambda bound: self.board.prove(min(bound, outside)),
            lazy_rows=self._separate if incumbent.model.lazy_rows else None,
        )
        result = solve(program, self.job.settings.solver, options)
        if result.values is not None:
            incumbent.take(result.values)
        self.board.prove(min(result.bound, outside))
        incumbent.program = incumbent.program.with_rows(Rows.stack(self.cuts, incumbent.program.width))
        self.cuts = []

    def _separate(self, values: Floats) -> Rows | None:
        """Keeps the cuts for later rounds."""
        assert self.incumbent.model.lazy_rows is not None
        if broken := self.incumbent.model.lazy_rows(values):
            self.cuts.append(broken)
        return broken
