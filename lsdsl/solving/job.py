"""A plant on its way to a plan, and the passes that shape that way."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lsdsl.formulate.builder import Builder
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.recipe import Frozen, Recipe
from lsdsl.plant.model import Plant
from lsdsl.plant.rules import TOTAL
from lsdsl.scheduler.board import Board
from lsdsl.scheduler.routines import checkpoint, current
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.settings import Settings
from lsdsl.uncertain import lower
from lsdsl_backends.interface import Options
from lsdsl_backends.program import Floats, Program, Rows


class Verdict(NamedTuple):
    holds: bool
    reason: str  # in the planner's words, for `explain`

    @classmethod
    def unless(cls, against: str | None, otherwise: str = "") -> Verdict:
        return cls(against is None, against or otherwise)

    @classmethod
    def provided(cls, holds: object, against: str) -> Verdict:
        return cls(bool(holds), "" if holds else against)


class Pass:
    """What `--enable` and `--disable` name: a Reformulation, a Strategy or a SolverOption."""

    name: str
    summary: str
    level = 1  # the lowest -O level that considers it
    follows_ranking = False  # whether it also works under `priorities`

    def accepts(self, job: Job) -> Verdict:
        """Whether the pass is valid and has something to act on. `job.recipe` holds the passes chosen before it."""
        return Verdict(True, "")

    def pays(self, job: Job) -> Verdict:
        """Whether it is worth running by default. `--enable` skips this test."""
        return Verdict(True, "")


class Reformulation(Pass):
    """Its name in the Recipe selects a variant of the formulation. Written files and relaxations take only these."""

    follows_ranking = True

    def strengthen(self, job: Job, model: Formulation) -> str:
        """Adds columns and rows that every plan satisfies, and says what it added."""
        return ""


class Strategy(Pass):
    """Puts plans and bounds on the board, beside the solver or in its place."""

    level = 2

    def plans_at_once(self, job: Job) -> bool:
        """Whether it will run, and have a plan sooner than one could be constructed."""
        return False

    def begin(self, job: Job) -> None:
        """Does what is quick and may settle the plant, before any worker starts."""

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        return ()

    def run(self, job: Job) -> bool:
        """In the solver's place. False hands over to the next strategy, and last to the solver."""
        return False

    def solve_subplant(self, job: Job) -> bool:
        """Works briefly on a sub-plant, and says whether it has."""
        return False


class SolverOption(Pass):
    """Chooses the solver, or how it is called."""


class Decision(NamedTuple):
    step: Pass
    applied: bool
    reason: str


@dataclass(frozen=True, eq=False)
class Compiled:
    model: Formulation
    program: Program
    notes: dict[str, str] = field(default_factory=dict)  # by pass
    # With these the program is a relaxation: each gives further tangents that some values break.
    tangents: tuple[Callable[[Floats], Rows], ...] = ()
    core: Compiled | None = None  # with tangents: the first columns and rows, which are all that a plan needs


class Job:
    def __init__(self, plant: Plant, settings: Settings, board: Board, catalogue: Sequence[Pass]) -> None:
        self.settings, self.board, self.clock, self.catalogue = settings, board, board.clock, catalogue
        self.lowering = lower(plant)
        self.plant, self.facts = self.lowering.plant, self.lowering.facts[0]  # under scenarios, the facts of the first
        board.warnings += self.lowering.warnings
        self.recipe = Recipe(
            frozen=Frozen(settings.start, settings.freeze) if settings.start and settings.freeze else None
        )
        self.decisions: list[Decision] = []
        self.weights: Mapping[str, float] = defaultdict(lambda: 1.0)  # of the cost terms, for the searches
        # Under `priorities`: the cost term that is being minimised, and the earlier ones with their values.
        self.term = TOTAL
        self.held: tuple[tuple[str, float], ...] = ()

    def on(self, board: Board) -> Job:
        """The same job with another board."""
        job = copy.copy(self)
        job.board, job.clock = board, board.clock
        return job

    @property
    def passes(self) -> list[Pass]:
        return [decision.step for decision in self.decisions if decision.applied]

    @property
    def strategies(self) -> list[Strategy]:
        return [step for step in self.passes if isinstance(step, Strategy)]

    @property
    def solver(self) -> str:
        return self.settings.solver or ("scip" if self.uses("scip") else "highs")

    def uses(self, name: str) -> bool:
        """Whether a pass was chosen. Unlike the recipe, this knows of strategies too."""
        return any(step.name == name for step in self.passes)

    def compile(self, recipe: Recipe | None = None, builder: Builder | None = None) -> Compiled:
        recipe = recipe or self.recipe
        model = self.lowering.formulate(recipe, builder or Builder(checkpoint))
        core = Compiled(model, model.program(), tangents=tuple(model.tangents)) if model.tangents else None
        chosen = (step for step in self.passes if isinstance(step, Reformulation) and recipe.has(step.name))
        notes = {step.name: step.strengthen(self, model) for step in chosen}
        return Compiled(model, model.program(), notes, tuple(model.tangents), core)

    def options(self, **changes: Any) -> Options:
        """Solver options that follow the user's settings, and stop when the job is over."""
        settings = self.settings
        usual = Options(
            self.clock.deadline, settings.gap, settings.cores, settings.seed, should_stop=self.board.finished
        )
        if (worker := current()) is not None:  # other workers have the other cores
            scheduler = worker.scheduler
            usual = replace(
                usual,
                threads=1 + (settings.cores - 1) // 4,
                should_stop=lambda: self.board.finished() or scheduler.over(),
                pause=worker.pause,
            )
        return replace(usual, **changes)
