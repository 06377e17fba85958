"""Branch-and-price on all cores, with trials of the solver, which keeps a core for as long as it is ahead."""

from __future__ import annotations

import math
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from lsdsl.formulate.lots import lot_table
from lsdsl.formulate.recipe import Recipe
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Job
from lsdsl.solving.proof import prove
from lsdsl.solving.publishing import Publisher
from lsdsl.strategies.paths.crew import Crew
from lsdsl.strategies.paths.network import Lots
from lsdsl.strategies.paths.piece import Piece
from lsdsl.strategies.paths.translation import Translation
from lsdsl.strategies.search.proving import PROOF_OPTIONS
from lsdsl_backends.program import Floats

# The first trial comes after this much work on each core, and the work before the next is so many times more.
FIRST_WORK, SPACING = 3.0, 25.0
EARLY = 0.05  # times that work, where the plant suits the solver
TRIAL_SHARE, TRIAL_SECONDS = 0.5, 1.5  # of the time so far, and at least
TRIAL_NODES = 30  # on one core, for each second of work so far
LEAST_GAP = 5e-8


def race(job: Job) -> None:
    """Ends early, and so hands over to the solver, if rounding keeps branch-and-price from its proof."""
    _Race(job).run()


class _Race:
    def __init__(self, job: Job) -> None:
        self.job, self.board = job, job.board
        self.incumbent = Incumbent(job, job.compile(Recipe(job.recipe.passes & {"netting", "bounds"})))
        self.translation = Translation(self.incumbent.model)
        self.network = network = self.translation.network()
        whole = [(np.arange(network.items), np.arange(len(network.room)))]
        parts = network.independent_parts() if job.uses("split") else whole
        self.pieces = [Piece(network.take(items, rows), items, self._changed) for items, rows in parts]
        self.crew = Crew(job, self.pieces, self._relaxed)
        self._suits_solver = False
        self.publisher = Publisher(self.incumbent, lambda: self.cost, lambda: self._values(self.incumbent))

    @property
    def cost(self) -> float:
        return sum(piece.cost for piece in self.pieces) + self.translation.offset

    @property
    def bound(self) -> float:
        return sum(piece.bound for piece in self.pieces) + self.translation.offset

    def run(self) -> None:
        crew, cores = self.crew, self.job.settings.cores
        self._adopt_best_plan()
        with ThreadPoolExecutor(cores, "lsdsl paths") as pool:
            helpers = [pool.submit(crew.serve, self.board.finished) for _ in range(cores - 1)]
            try:
                self._lead()
            finally:
                crew.done = True
        self.publisher.publish(now=True)
        for helper in helpers:
            helper.result()

    def _lead(self) -> None:
        work = FIRST_WORK * self.job.settings.cores

        def due() -> bool:
            early = EARLY if self._suits_solver else 1
            return self.board.finished() or self.crew.work >= early * work

        while True:
            self.crew.serve(due)
            if self.crew.done or self.board.finished():
                return
            self.publisher.publish(now=True)
            self._try_solver()
            if self.job.settings.cores == 1 and self._solver_leads():
                return
            self._adopt_best_plan()
            work *= SPACING

    @cached_property
    def _solvers_incumbent(self) -> Incumbent:
        return Incumbent(self.job, self.job.compile())

    def _try_solver(self) -> None:
        job, alone = self.job, self.job.settings.cores == 1
        end = math.inf if alone else time.monotonic() + max(TRIAL_SECONDS, TRIAL_SHARE * job.clock.elapsed())
        incumbent, sent = self._solvers_incumbent, math.inf

        def incoming() -> Floats | None:
            nonlocal sent
            earlier, sent = sent, self.cost
            return self._values(incumbent) if sent < earlier else None

        def should_stop() -> bool:
            return self.crew.done or self.board.finished() or (job.clock.past(end) and not self._solver_leads())

        def on_solution(values: Floats) -> None:
            incumbent.offer(values)
            self._adopt_best_plan()

        prove(
            incumbent,
            threads=1,
            node_limit=round(TRIAL_NODES * self.crew.work) if alone else None,
            start=incoming(),
            incoming=incoming,
            on_solution=on_solution,
            should_stop=should_stop,
            native=PROOF_OPTIONS if job.uses("lean_proof") and math.isfinite(self.cost) else {},
        )

    def _solver_leads(self) -> bool:
        return self.board.bound > self.bound or math.isinf(self.cost)

    def _changed(self) -> None:
        self.board.prove(self.bound)
        self.publisher.publish()

    def _relaxed(self) -> None:
        """The solver's cuts tighten a row that limits one item alone, and paths cannot."""
        self._suits_solver = any(
            piece.root.duals[piece.network.touches.sum(axis=1) == 1].any() for piece in self.pieces
        )
        setups = np.array([piece.network.choices + 1 for piece in self.pieces])
        for piece, share in zip(self.pieces, (setups / setups.sum()).tolist(), strict=True):
            piece.worth = share * abs(self.bound)
            piece.tolerance = 0.99 * max(self.board.gap, LEAST_GAP) * piece.worth

    def _values(self, incumbent: Incumbent) -> Floats:
        released, setups = np.zeros((2, *self.network.forced.shape))
        for piece in self.pieces:
            assert piece.lots is not None
            released[piece.items], setups[piece.items] = piece.lots
        return self.translation.values(incumbent.model, incumbent.program, Lots(released, setups))

    def _adopt_best_plan(self) -> None:
        if (plan := self.board.plan) is not None and self.board.objective < self.cost:
            released, setups = (lot_table(self.job.plant, plan, field) for field in ("quantity", "setups"))
            with self.crew.lock:
                for piece in self.pieces:
                    piece.offer(Lots(released[piece.items], setups[piece.items]))
