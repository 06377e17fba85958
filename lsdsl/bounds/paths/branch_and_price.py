"""Branch-and-price on a whole plant: its subproblems, and their trade with the board."""

from __future__ import annotations

import math

import numpy as np

from lsdsl.bounds.paths.network import Lots
from lsdsl.bounds.paths.subproblem import PathSubproblem
from lsdsl.bounds.paths.translation import Translation
from lsdsl.bounds.paths.tree import Tree
from lsdsl.bounds.paths.workers import Coordinator
from lsdsl.formulate.lots import lot_table
from lsdsl.formulate.recipe import Recipe
from lsdsl.scheduler.scheduler import Scheduler, Step, Worker
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Job
from lsdsl.solving.publishing import Publisher
from lsdsl_backends.program import Floats

# The solver starts after this much work on each core, or this share of it where the plant suits the solver.
HEAD_START, EARLY = 3.0, 0.05
LEAST_GAP = 5e-8


class BranchAndPrice(Worker):
    """Solves each subproblem's relaxation, and starts its workers. What rounding leaves open is left to the solver."""

    name = "paths"

    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        self.job, self.board, self.scheduler = job, job.board, scheduler
        self.head_start = HEAD_START * scheduler.cores
        self.incumbent = Incumbent(job, job.compile(Recipe(job.recipe.passes & {"netting", "bounds"})))
        self.translation = Translation(self.incumbent.model)
        self.network = network = self.translation.network()
        whole = [(np.arange(network.items), np.arange(len(network.room)))]
        parts = network.independent_subproblems() if job.uses("split") else whole
        self.subproblems = [PathSubproblem(network.take(items, rows), items, self._changed) for items, rows in parts]
        self.publisher = Publisher(self.incumbent, lambda: self.cost, self._values)
        self.coordinators: list[Coordinator] = []
        self._relaxing, self._owners = (
            list(self.subproblems),
            {subproblem.root: subproblem for subproblem in self.subproblems},
        )
        self._adopted = math.inf

    @property
    def cost(self) -> float:
        return sum(subproblem.cost for subproblem in self.subproblems) + self.translation.offset

    @property
    def bound(self) -> float:
        return sum(subproblem.bound for subproblem in self.subproblems) + self.translation.offset

    def take(self) -> Tree | None:
        self._adopt_best_plan()
        self.publisher.publish()
        if self.coordinators and all(coordinator.over for coordinator in self.coordinators):
            self.close()
        return self._relaxing.pop().root if self._relaxing else None

    def give_back(self, step: Step) -> None:
        subproblem = self._owners[step]  # type: ignore[index]
        if subproblem.root.bound < subproblem.root.cutoff:  # whether there is no plan at all is for the solver to say
            subproblem.prove(subproblem.root.bound)
        if not subproblem.root.finished:
            self._relaxing.append(subproblem)
        elif not subproblem.root.solved:
            self.finished = True
        else:
            del self._owners[subproblem.root]
            if not (self._owners or self.finished):
                self._begin()

    def weight(self) -> float:
        return 3.0

    def ahead(self) -> bool:
        return not self.coordinators or (self.board.bound <= self.bound and math.isfinite(self.cost))

    def close(self) -> None:
        self.finished = True
        self.publisher.publish(now=True)

    def _begin(self) -> None:
        # The solver's cuts tighten a row that limits one item alone, and paths cannot.
        if any(
            subproblem.root.duals[subproblem.network.touches.sum(axis=1) == 1].any() for subproblem in self.subproblems
        ):
            self.head_start *= EARLY
        setups = np.array([subproblem.network.choices + 1 for subproblem in self.subproblems])
        for subproblem, share in zip(self.subproblems, (setups / setups.sum()).tolist(), strict=True):
            subproblem.worth = share * abs(self.bound)
            subproblem.tolerance = 0.99 * max(self.board.gap, LEAST_GAP) * subproblem.worth
        self.coordinators = [
            Coordinator(self.job, self.scheduler, subproblem, number)
            for number, subproblem in enumerate(self.subproblems)
        ]

    def _changed(self) -> None:
        self.board.prove(self.bound)
        self.publisher.publish(now=self.scheduler.repeatable)

    def _values(self) -> Floats:
        released, setups = np.zeros((2, *self.network.forced.shape))
        for subproblem in self.subproblems:
            assert subproblem.lots is not None
            released[subproblem.items], setups[subproblem.items] = subproblem.lots
        return self.translation.values(self.incumbent.model, self.incumbent.program, Lots(released, setups))

    def _adopt_best_plan(self) -> None:
        if (plan := self.board.plan) is not None and self.board.objective < min(self.cost, self._adopted):
            self._adopted = self.board.objective
            released, setups = (lot_table(self.job.plant, plan, field) for field in ("quantity", "setups"))
            for subproblem in self.subproblems:
                subproblem.offer(Lots(released[subproblem.items], setups[subproblem.items]))
