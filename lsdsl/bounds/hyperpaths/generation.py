"""Solves a linear plant over the lots of some hyperpaths, and adds those of the hyperpaths that would lower its cost.

The master takes a hyperpath arc by arc. Its columns stay sparse that way, and arcs of different hyperpaths combine.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.bounds.hyperpaths.pricing import Hypergraph
from lsdsl.formulate.lots import lot_table
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.proof import record_shadow_prices
from lsdsl_backends.interface import LpMethod
from lsdsl_backends.program import Flags, Floats, Program
from lsdsl_backends.session import LpSession

TOLERANCE = 1e-7  # on values and reduced costs, as in the solvers
PENALTY = 1e3  # for a unit by which a row is broken, in times the dearest cost over the horizon


def generate_hyperpaths(job: Job, compiled: Compiled) -> None:
    """Leaves the board unsettled if the model is infeasible or unbounded, for the solver to say so."""
    program, model, board = compiled.program, compiled.model, job.board
    graph = Hypergraph(compiled)
    penalty = PENALTY * job.plant.periods * max(float(np.abs(program.cost).max(initial=0)), 1)
    master = _Master(program, _first_columns(job, compiled, graph, penalty), penalty)
    incumbent, last = Incumbent(job, compiled), None
    while not board.finished() and (solution := master.solve(job)) is not None:
        values, duals, feasible = solution
        last = values if feasible else last
        # The master's dual of a node that nothing passes is arbitrary, so its cheapest hyperpath prices it instead.
        used = (graph.demand != 0) | (values @ graph.supplies > TOLERANCE)
        start = np.where(used, graph.sign * duals[graph.nodes], penalty)
        tree = graph.cheapest(duals, start, values >= program.upper - TOLERANCE)
        completed = duals.copy()
        completed[graph.nodes] = graph.sign * tree.cost
        bound, proof = max(((_bound(program, each), each) for each in (duals, completed)), key=lambda pair: pair[0])
        board.prove(bound)
        if feasible and board.within_gap(program.objective(values), board.bound):
            incumbent.take(values)
            if board.within_gap(program.objective(values), bound):
                record_shadow_prices(board, model, proof)
            return
        fresh = np.zeros(program.width, dtype=bool)
        fresh[graph.trace(tree, used)] = True
        # Co-products and loops can hide a gain from the recursion, but not from the reduced costs.
        if not (master.add(fresh) or master.add(program.cost - duals @ program.rows.matrix < -TOLERANCE)):
            break
    if last is not None:
        incumbent.take(last)


def _first_columns(job: Job, compiled: Compiled, graph: Hypergraph, penalty: float) -> Flags:
    """All but lots. Of those, the best plan's, and the cheapest for each demand as if capacity were free."""
    program, released = compiled.program, compiled.model.released.matrix
    chosen, demand = np.ones(program.width, dtype=bool), graph.demand
    chosen[np.intersect1d(released.indices, graph.columns)] = False
    if job.board.plan is not None:
        chosen[released[np.flatnonzero(lot_table(job.plant, job.board.plan, "quantity"))].indices] = True
    # Being late or losing a sale is in the master anyway, and would hide the lots.
    hidden = chosen & (np.diff(graph.supplies.indptr) > 0)
    hidden[released.indices] = hidden[compiled.model.stock.matrix.indices] = False
    tree = graph.cheapest(np.zeros(len(program.rows)), np.full(len(demand), penalty), hidden)
    chosen[graph.trace(tree, demand > 0)] = True
    return np.asarray(chosen | (program.lower != 0))


def _bound(program: Program, duals: Floats) -> float:
    """What any duals prove about the complete program. Each row's activity counts as one more column."""
    reduced = np.append(program.cost - duals @ program.rows.matrix, duals)
    lower, upper = np.append(program.lower, program.rows.lower), np.append(program.upper, program.rows.upper)
    cheapest = np.where(reduced > 0, lower, upper)
    # Within the tolerance, a column without a bound on its cheap side stays near zero.
    idle = np.isinf(cheapest) & (np.abs(reduced) <= TOLERANCE)
    return program.offset + float(reduced @ np.where(idle, np.clip(0, lower, upper), cheapest))


class _Master:
    """All rows, and some columns. Artificial ones come first, and make up for the rows that doing nothing breaks."""

    def __init__(self, program: Program, chosen: Flags, penalty: float) -> None:
        self._program, self._matrix, rows = program, sparse.csc_array(program.rows.matrix), program.rows
        idle = rows.matrix @ np.clip(0, program.lower, program.upper)
        short = np.sign(np.clip(idle, rows.lower, rows.upper) - idle)
        slack = sparse.csr_array(sparse.diags_array(short, format="csc")[:, np.flatnonzero(short)])
        self._artificial = count = slack.shape[1]
        bounds = np.zeros(count), np.full(count, np.inf), np.zeros(count, dtype=bool)
        self._session = LpSession(Program(np.full(count, penalty), *bounds, replace(rows, matrix=slack)))
        self._columns, self._absent = np.zeros(0, dtype=np.intp), np.ones(program.width, dtype=bool)
        self._method: LpMethod = "simplex"
        self.add(chosen)

    def add(self, wanted: Flags) -> bool:
        """Whether any was new."""
        program, fresh = self._program, np.flatnonzero(wanted & self._absent)
        if len(fresh):
            bounds = program.lower[fresh], program.upper[fresh]
            self._session.add_columns(program.cost[fresh], *bounds, self._matrix[:, fresh])
            self._columns, self._absent[fresh] = np.append(self._columns, fresh), False
        return len(fresh) > 0

    def solve(self, job: Job) -> tuple[Floats, Floats, bool] | None:
        """Values and duals for the complete program, and whether the values keep its rows."""
        result = self._session.solve(job.options(lp_method=self._method, threads=1))
        if result.status != "optimal" or result.values is None or result.duals is None:
            return None
        self._method = "primal_simplex"
        values = np.zeros(self._program.width)
        values[self._columns] = result.values[self._artificial :]
        return values, result.duals, bool((result.values[: self._artificial] <= TOLERANCE).all())
