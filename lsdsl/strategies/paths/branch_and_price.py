"""Branch-and-price on a whole plant: its pieces, and their trade with the board."""

from __future__ import annotations

import math

import numpy as np

from lsdsl.formulate.lots import lot_table
from lsdsl.formulate.recipe import Recipe
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Job
from lsdsl.solving.publishing import Publisher
from lsdsl.solving.scheduler import Scheduler, Step, Worker
from lsdsl.strategies.paths.network import Lots
from lsdsl.strategies.paths.piece import Piece
from lsdsl.strategies.paths.translation import Translation
from lsdsl.strategies.paths.tree import Tree
from lsdsl.strategies.paths.workers import Effort
from lsdsl_backends.program import Floats

# The solver starts after this much work on each core, or this share of it where the plant suits the solver.
HEAD_START, EARLY = 3.0, 0.05
LEAST_GAP = 5e-8


class BranchAndPrice(Worker):
    """Solves each piece's relaxation, and then starts its workers. What rounding leaves open is left to the solver."""

    name = "paths"

    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        self.job, self.board, self.scheduler = job, job.board, scheduler
        self.head_start = HEAD_START * scheduler.cores
        self.incumbent = Incumbent(job, job.compile(Recipe(job.recipe.passes & {"netting", "bounds"})))
        self.translation = Translation(self.incumbent.model)
        self.network = network = self.translation.network()
        whole = [(np.arange(network.items), np.arange(len(network.room)))]
        parts = network.independent_parts() if job.uses("split") else whole
        self.pieces = [Piece(network.take(items, rows), items, self._changed) for items, rows in parts]
        self.publisher = Publisher(self.incumbent, lambda: self.cost, self._values)
        self.efforts: list[Effort] = []
        self._relaxing, self._owners = list(self.pieces), {piece.root: piece for piece in self.pieces}
        self._adopted = math.inf

    @property
    def cost(self) -> float:
        return sum(piece.cost for piece in self.pieces) + self.translation.offset

    @property
    def bound(self) -> float:
        return sum(piece.bound for piece in self.pieces) + self.translation.offset

    def take(self) -> Tree | None:
        self._adopt_best_plan()
        self.publisher.publish()
        if self.efforts and all(effort.over for effort in self.efforts):
            self.close()
        return self._relaxing.pop().root if self._relaxing else None

    def give_back(self, step: Step) -> None:
        piece = self._owners[step]  # type: ignore[index]
        if piece.root.bound < piece.root.cutoff:  # whether there is no plan at all is for the solver to say
            piece.prove(piece.root.bound)
        if not piece.root.finished:
            self._relaxing.append(piece)
        elif not piece.root.solved:
            self.finished = True
        else:
            del self._owners[piece.root]
            if not (self._owners or self.finished):
                self._begin()

    def weight(self) -> float:
        return 3.0

    def ahead(self) -> bool:
        return not self.efforts or (self.board.bound <= self.bound and math.isfinite(self.cost))

    def close(self) -> None:
        self.finished = True
        self.publisher.publish(now=True)

    def _begin(self) -> None:
        # The solver's cuts tighten a row that limits one item alone, and paths cannot.
        if any(piece.root.duals[piece.network.touches.sum(axis=1) == 1].any() for piece in self.pieces):
            self.head_start *= EARLY
        setups = np.array([piece.network.choices + 1 for piece in self.pieces])
        for piece, share in zip(self.pieces, (setups / setups.sum()).tolist(), strict=True):
            piece.worth = share * abs(self.bound)
            piece.tolerance = 0.99 * max(self.board.gap, LEAST_GAP) * piece.worth
        self.efforts = [Effort(self.job, self.scheduler, piece, number) for number, piece in enumerate(self.pieces)]

    def _changed(self) -> None:
        self.board.prove(self.bound)
        self.publisher.publish(now=self.scheduler.repeatable)

    def _values(self) -> Floats:
        released, setups = np.zeros((2, *self.network.forced.shape))
        for piece in self.pieces:
            assert piece.lots is not None
            released[piece.items], setups[piece.items] = piece.lots
        return self.translation.values(self.incumbent.model, self.incumbent.program, Lots(released, setups))

    def _adopt_best_plan(self) -> None:
        if (plan := self.board.plan) is not None and self.board.objective < min(self.cost, self._adopted):
            self._adopted = self.board.objective
            released, setups = (lot_table(self.job.plant, plan, field) for field in ("quantity", "setups"))
            for piece in self.pieces:
                piece.offer(Lots(released[piece.items], setups[piece.items]))
