"""Ranked objectives: one solve for each, with the earlier ones held at their best."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.builder import dense_cost
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.orders import priority_term
from lsdsl.plant.rules import TOTAL
from lsdsl.scheduler.board import Board
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.lot_caps import OutOfTime, Stage
from lsdsl.verify.ledger import Ledger, exceeds

RANK_WEIGHT, MOST_WEIGHT = 100.0, 1e6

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


def ranking_weights(plant: Plant) -> Mapping[str, float]:
    """One weighted cost that orders most plans as the ranking does, for the searches."""
    terms = ranked_terms(plant)
    before = terms[: terms.index(TOTAL)]
    weights = {term: min(RANK_WEIGHT ** (len(before) - rank), MOST_WEIGHT) for rank, term in enumerate(before)}
    return defaultdict(lambda: 1.0, weights)


def solve_in_order(job: Job, solve_stage: Callable[[Job, Stage], None]) -> None:
    """`solve_stage` gets a job whose board keeps the best plan in one term, of those that hold the earlier."""
    board, terms = job.board, ranked_terms(job.plant)
    of_orders = {priority_term(order.priority) for order in job.plant.orders if order.priority}
    of_orders -= {cost.name for cost in job.plant.rules.costs}
    held: Held = ()
    proven, total_bound = True, -math.inf
    for rank, term in enumerate(terms):
        clock = job.clock.until(job.clock.share(1 / (len(terms) - rank) ** 0.5))
        stage = Board(board.plant, clock, board.gap, partial(_check, board, held), partial(_term, term))
        stage.warnings = board.warnings
        if term in of_orders:  # so that a plan without a late or lost order of this priority ends the stage
            stage.prove(0.0)
        if board.plan is not None:
            stage.offer(board.plan)
        ranked = job.on(stage)
        ranked.term, ranked.held = term, held
        with suppress(OutOfTime):
            solve_stage(ranked, partial(staged, term=term, held=held))
        board.unbounded, board.rejection = stage.unbounded, stage.rejection
        if stage.plan is None or stage.ledger is None or stage.unbounded:
            if stage.bound == math.inf:
                board.prove(math.inf)
            return
        board.keep(stage.plan, stage.ledger)
        proven = proven and stage.outcome().status == "optimal"
        total_bound = stage.bound if term == TOTAL else total_bound
        held = (*held, (term, stage.objective))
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
