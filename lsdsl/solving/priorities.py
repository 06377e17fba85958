"""Ranked objectives: one solve for each, with the earlier ones held at their best."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.builder import dense_cost
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.rules import TOTAL
from lsdsl.solving.board import Board
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.proof import prove
from lsdsl.verify.ledger import Ledger, exceeds

Held = tuple[tuple[str, float], ...]


def ranked_terms(plant: Plant) -> list[str]:
    """The total comes last unless it is ranked, so that no plan wastes what the ranking leaves free."""
    return list(dict.fromkeys([*plant.rules.priorities, TOTAL]))


def staged(compiled: Compiled, term: str, held: Held) -> Compiled:
    """The program that minimises one term while others keep their values."""
    model, program = compiled.model, compiled.program

    def expression(name: str) -> Linear:
        return model.objective if name == TOTAL else model.costs.get(name, Linear.zeros())

    for name, value in held:
        program = program.with_rows((expression(name) <= value + 1e-9 * abs(value)).rows())
    goal = expression(term)
    return replace(
        compiled, program=replace(program, cost=dense_cost(goal, program.width), offset=float(goal.constant))
    )


def solve_in_order(job: Job, compile_stage: Callable[[str, Held], Compiled]) -> None:
    board, terms = job.board, ranked_terms(job.plant)
    held: Held = ()
    proven, total_bound, values = True, -math.inf, None
    for rank, term in enumerate(terms):
        stage = Board(job.plant, job.clock, board.gap, partial(_check, board, held), partial(_term, term))
        if board.plan is not None:
            stage.offer(board.plan)
        incumbent = Incumbent(job, compile_stage(term, held), stage)
        start = values if values is not None and len(values) == incumbent.program.width else None
        prove(incumbent, start=start, deadline=job.clock.share(1 / (len(terms) - rank) ** 0.5))
        board.unbounded, board.rejection = stage.unbounded, stage.rejection
        if stage.plan is None or stage.ledger is None or stage.unbounded:
            if stage.bound == math.inf:
                board.prove(math.inf)
            return
        board.keep(stage.plan, stage.ledger)
        proven = proven and stage.outcome().status == "optimal"
        total_bound = stage.bound if term == TOTAL else total_bound
        held, values = (*held, (term, stage.objective)), incumbent.values
    # A bound on the total alone would let a plan pass as optimal while a ranked term is still open.
    if proven:
        board.prove(total_bound)


def _term(term: str, ledger: Ledger) -> float:
    return ledger.total if term == TOTAL else ledger.costs.get(term, 0.0)


def _check(board: Board, held: Held, plant: Plant, plan: Plan) -> Ledger:
    ledger = board.check(plant, plan)
    for term, value in held:
        if exceeds(_term(term, ledger), value):
            ledger.flag(f"{term} costs more than its best of {value:.6g}")
    return ledger
