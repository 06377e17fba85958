"""The hooks as SCIP plugins: an event handler for progress, a heuristic for solutions, a handler for lazy rows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_HEURTIMING, SCIP_LPSOLSTAT, SCIP_RESULT, Conshdlr, Eventhdlr, Heur

from lsdsl_backends.interface import Options, SolverFailure
from lsdsl_backends.program import Floats, Rows
from lsdsl_backends.solvers.common import STUCK, UnboundedRelaxation
from lsdsl_backends.solvers.scip_model import ScipModel

LAST = -9_000_000  # after integrality and every kind of row, so that only otherwise feasible values are judged
MOST_REPEATS = 20

Verdict = dict[str, int]


def attach_plugins(source: ScipModel, options: Options) -> None:
    scip = source.scip
    scip.includeEventhdlr(Progress(source, options), "progress", "reports solutions and bounds")
    if options.incoming is not None:
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        heuristic = Incoming(source, options.incoming)
        scip.includeHeur(heuristic, "incoming", "solutions found elsewhere", "@", 10**6, freq=3, timingmask=timing)
    if options.lazy_rows is not None:
        handler = LazyRows(source, options.lazy_rows)
        scip.includeConshdlr(
            handler, "lazy", "rows on demand", enfopriority=LAST, chckpriority=LAST, sepafreq=1, needscons=False
        )


class Progress(Eventhdlr):
    def __init__(self, source: ScipModel, options: Options) -> None:
        self.source, self.options = source, options

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        # Not DUALBOUNDIMPROVED: when SCIP clears its tree to restart or stop, that reports the incumbent as the bound.
        self.model.catchEvent(SCIP_EVENTTYPE.NODESOLVED, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            if self.options.on_solution:
                self.options.on_solution(self.source.values(self.model.getBestSol()))
        elif self.options.on_bound and self.source.error is None:
            self.options.on_bound(self.source.bound())
        if self.options.pause:
            self.options.pause()


class Incoming(Heur):
    def __init__(self, source: ScipModel, fetch: Callable[[], Floats | None]) -> None:
        self.source, self.fetch = source, fetch

    def heurexec(self, timing: int, node_is_infeasible: bool) -> Verdict:
        if (values := self.fetch()) is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        kept = self.model.trySol(self.source.solution(values, self), printreason=False)
        return {"result": SCIP_RESULT.FOUNDSOL if kept else SCIP_RESULT.DIDNOTFIND}


class LazyRows(Conshdlr):
    def __init__(self, source: ScipModel, separate: Callable[[Floats], Rows | None]) -> None:
        self.source, self.separate = source, separate
        self.waiting: list[Rows] = []  # found while checking, when SCIP takes no new rows
        self.last_values: Floats = np.zeros(0)
        self.last_broken: Rows | None = None
        self.repeats = 0

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> Verdict:
        broken = self._broken_rows(solution)
        if broken and self.repeats == 0:
            self.waiting.append(broken)
        return {"result": SCIP_RESULT.INFEASIBLE if broken or self.source.error else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> Verdict:
        if self.model.getLPSolstat() == SCIP_LPSOLSTAT.UNBOUNDEDRAY:
            self._fail(UnboundedRelaxation())
        return self._enforce(infeasible)

    def consenfops(self, constraints: Any, useful: int, infeasible: bool, too_cheap: bool) -> Verdict:
        return {"result": SCIP_RESULT.DIDNOTRUN} if too_cheap else self._enforce(infeasible)

    def _enforce(self, infeasible: bool) -> Verdict:
        if infeasible and self.source.error is None:
            return {"result": SCIP_RESULT.INFEASIBLE}
        broken = self._broken_rows(None)
        if broken and self.repeats > MOST_REPEATS:
            self._fail(SolverFailure(STUCK))
        if self.source.error is not None:
            return {"result": SCIP_RESULT.CUTOFF}
        if not broken:
            return {"result": SCIP_RESULT.FEASIBLE}
        if broken not in self.waiting:
            self.waiting.append(broken)
        return self._add_waiting()

    def conssepalp(self, constraints: Any, useful: int) -> Verdict:
        return self._add_waiting()

    def _add_waiting(self) -> Verdict:
        if not self.waiting:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        while self.waiting:
            self.source.add_rows(self.waiting.pop())
        return {"result": SCIP_RESULT.CONSADDED}

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        """Any column may be in a row still to come, so none may be rounded or fixed for its cost alone."""
        for variable in self.source.variables:
            locked = self.model.getTransformedVar(variable)
            self.model.addVarLocksType(locked, kind, positive + negative, positive + negative)

    def _broken_rows(self, solution: Any) -> Rows | None:
        if self.source.error is not None:
            return None
        values = self.source.values(solution)
        if np.array_equal(values, self.last_values):
            self.repeats += 1
            return self.last_broken
        try:
            self.last_values, self.last_broken, self.repeats = values, self.separate(values), 0
        except BaseException as error:
            self._fail(error)
            return None
        return self.last_broken

    def _fail(self, error: BaseException) -> None:
        self.source.error = error
        self.model.setParam("limits/time", 0.0)
