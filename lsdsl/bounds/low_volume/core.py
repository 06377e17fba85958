"""Searches near the LP optimum, where whole releases without setups leave the best plans.

A plan costs the LP's optimum plus, for each column, its reduced cost times its distance from its bound. So plans within
an allowance of that optimum lie in a box, the core, in which most columns are fixed and the others have few values.
A small allowance finds a good plan, and the allowance that this plan needs gives a core that holds every better one.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.bounds.low_volume.rounding import with_rounding_cuts
from lsdsl.bounds.low_volume.whole_stock import with_whole_stock
from lsdsl.search.exchanges.search import ExchangeSearch
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.places import Places
from lsdsl.solving.proof import prove
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Flags, Floats, Program, Rows
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve

EXCHANGES = "exchanges"
FIRST_WALKS, WALKING_SHARE = 2, 0.6
# The first allowance is this share of a typical column's cost. It grows until the core holds a plan.
FIRST_ALLOWANCE = 0.5
GROWTH = 3
ROUNDS = 3
ROUND_NODES = 300
ROUND_SHARE = 0.3
MENDING_NODES = 100
MENDING_GAP = 2e-3
MENDING_REACH = 10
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
        _Search(incumbent, relaxation, compiled.program.integer).narrow()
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
    """Rounds run without lazy rows, since each restart would lose the solver's work. What they find is then mended."""

    def __init__(self, incumbent: Incumbent, relaxation: Result, decisions: Flags) -> None:
        self.incumbent, self.relaxation, self.decisions = incumbent, relaxation, decisions
        self.job, self.board = incumbent.job, incumbent.board

    def narrow(self) -> None:
        """Finds a plan, and shrinks the incumbent's program to the core that holds every plan as good."""
        incumbent = self.incumbent
        allowance = FIRST_ALLOWANCE * self._typical_cost()
        walker: ExchangeSearch | None = None
        for attempt in range(ROUNDS):
            if self.board.finished():
                return
            if walker is None or walker.values is None:  # a wider box has many more moves, and few good ones
                walker = self._walker(allowance)
            self._search(min(allowance, self._needed()), attempt > 0, walker)
            if walker:
                walker.improve(self.job.clock.share(WALKING_SHARE))
            allowance *= GROWTH
            if self._needed() <= allowance:
                break
        if math.isfinite(needed := self._needed()):
            incumbent.program = core(incumbent.program, self.relaxation, needed)

    def _walker(self, allowance: float) -> ExchangeSearch | None:
        """One that has had a first short turn, so that the solver starts from a good plan."""
        if not self.job.uses(EXCHANGES):
            return None
        box = core(self.incumbent.program, self.relaxation, allowance)
        walker = ExchangeSearch(self.incumbent, box, self.relaxation, self._typical_cost(), self._broken_rows)
        walker.repair()
        walker.improve(self.job.clock.share(ROUND_SHARE), FIRST_WALKS)
        return walker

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

    def _search(self, allowance: float, loose: bool, walker: ExchangeSearch | None) -> None:
        if self.board.finished():
            return
        incumbent, outside = self.incumbent, self.relaxation.objective + allowance
        program = core(incumbent.program, self.relaxation, allowance)
        options = self.job.options(
            deadline=self.job.clock.share(ROUND_SHARE),
            node_limit=ROUND_NODES,
            start=incumbent.values,
            on_solution=self._consider,
            on_bound=lambda bound: self.board.prove(min(bound, outside)),
        )
        result = solve(self._loosened(program) if loose else program, self.job.solver, options)
        self.board.prove(min(result.bound, outside))
        if result.values is None:
            return
        if not (broken := self._broken_rows(result.values)):
            incumbent.take(result.values)
            return
        if walker and not loose:
            walker.repair(result.values)
        if not self.board.finished() and (walker is None or walker.values is None):
            self._mend(result.values, broken)

    def _loosened(self, program: Program) -> Program:
        """A plan is easier to find where stock may be fractional, and any demand may be late or lost."""
        model, upper = self.incumbent.model, program.upper.copy()
        shortage = (model.backlog + model.lost).matrix.indices
        upper[shortage] = self.incumbent.program.upper[shortage]
        return replace(program, upper=upper, integer=self.decisions)

    def _mend(self, values: Floats, broken: Rows) -> None:
        """Moves releases by one unit at most, near the end of each overfull set, where work can be put off."""
        incumbent, whole = self.incumbent, np.round(values)
        program = replace(incumbent.program, integer=self.decisions)
        periods = Places.of(program).period
        ends = [row.max(initial=0) for row in np.split(periods[broken.matrix.indices], broken.matrix.indptr[1:-1])]
        move = (np.abs(periods[:, None] - np.unique(ends)) <= MENDING_REACH).any(axis=1)
        lower = np.where(self.decisions, np.maximum(program.lower, whole - move), program.lower)
        upper = np.where(self.decisions, np.minimum(program.upper, whole + move), program.upper)
        options = self.job.options(
            deadline=self.job.clock.share(ROUND_SHARE),
            node_limit=MENDING_NODES,
            gap=MENDING_GAP,
            on_solution=incumbent.offer,
            lazy_rows=self._broken_rows,
        )
        result = solve(replace(program, lower=lower, upper=upper), self.job.solver, options)
        if result.values is not None:
            incumbent.take(result.values)

    def _consider(self, values: Floats) -> None:
        if not self._broken_rows(values):
            self.incumbent.offer(values)

    def _broken_rows(self, values: Floats) -> Rows | None:
        """They stay in the incumbent's program."""
        incumbent = self.incumbent
        if incumbent.model.lazy_rows is None or not (broken := incumbent.model.lazy_rows(values)):
            return None
        incumbent.program = incumbent.program.with_rows(broken)
        return broken
