"""The workers that search within a program."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

from lsdsl.solving.routines import Routine, Search, Steps
from lsdsl.solving.scheduler import Scheduler
from lsdsl.strategies.search.construction import relax_and_fix, round_relaxation
from lsdsl.strategies.search.diving import Diver
from lsdsl.strategies.search.improvement import LEAST_WORK, Improver, is_weak
from lsdsl.strategies.search.parts import Part, Parts
from lsdsl.strategies.search.workbench import Workbench
from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.program import Floats

FIRST_DIVE_SECONDS, WEAK_WEIGHT = 1.5, 0.1
ADOPTION_WEIGHT = 0.15
ADOPTION_SECONDS = 5e-6  # for each nonzero


def program_searches(
    whole: Parts, scheduler: Scheduler, count: int, relaxation: Floats | None = None
) -> list[ProgramSearch]:
    """`relaxation` gives the integers of a fractional solution, where the program's own is too slow or too weak."""
    whole.over = scheduler.over
    shares = [whole.parts[each::count] if len(whole.parts) >= count else whole.parts for each in range(count)]
    return [ProgramSearch(whole, scheduler, share, number, relaxation) for number, share in enumerate(shares)]


class ProgramSearch(Search):
    """Takes the parts in turn, so that each has a first plan before any has a better one."""

    def __init__(
        self, whole: Parts, scheduler: Scheduler, parts: list[Part], number: int, relaxation: Floats | None
    ) -> None:
        super().__init__("search", scheduler)
        self.whole, self.parts, self.number, self.relaxation = whole, parts, number, relaxation

    def steps(self) -> Steps:
        whole, seed = self.whole, self.whole.job.settings.seed
        benches = (Workbench(part, seed, self.number) for part in self.parts if part.program.integer.any())
        searches = {bench: search_steps(bench, not self.scheduler.repeatable, self.relaxation) for bench in benches}
        while searches:
            for bench, steps in list(searches.items()):
                before, work = bench.part.cost, bench.work
                if bench.part.finished() or next(steps, None) is None:
                    del searches[bench]
                self.gained(math.inf if math.isinf(before) and math.isfinite(bench.part.cost) else 0)
                if bench.cost <= bench.part.cost < before and whole.cost <= self.board.objective + 2e-3 * abs(
                    whole.cost
                ):
                    self.gained(before - bench.part.cost)
                yield LEAST_WORK + bench.work - work

    def weight(self) -> float:
        """It follows the relaxation, so where that is weak the sub-plants do better."""
        board, job = self.board, self.whole.job
        misled = board.plan is not None and job.uses("subplants") and is_weak(board.objective, board.bound)
        return super().weight() * (WEAK_WEIGHT if misled else 1)

    def close(self) -> None:
        super().close()
        self.whole.publish(now=True)


def search_steps(bench: Workbench, timed: bool, relaxation: Floats | None = None) -> Iterator[bool]:
    """Numerical trouble ends the search of this part, and leaves it to the solver."""
    part, clock, count = bench.part, bench.job.clock, len(bench.part.whole.parts)
    with suppress(SolverFailure):
        diver = None
        if relaxation is not None:
            round_relaxation(bench, relaxation[part.columns], clock.share(0.25 / count))
        else:
            diver = Diver(bench)
            # With a plan in hand, a dive from the root is worth little time.
            diver.first(clock.share(0.5, FIRST_DIVE_SECONDS if timed and part.values is not None else math.inf))
            yield True
            bench.catch_up()
            if bench.values is None:
                relax_and_fix(bench, clock.share(0.3 / count))
        improver = Improver(bench, diver, timed)
        yield True
        while improver.step():
            yield True


class Adoption(Routine):
    """Finds the program's values for plans that came from elsewhere, for the solver and the searches to go on from."""

    def __init__(self, whole: Parts, scheduler: Scheduler) -> None:
        super().__init__("search", scheduler)
        self.whole = whole

    def steps(self) -> Steps:
        while True:
            yield self.whole.behind
            with suppress(SolverFailure):
                self.whole.adopt_best_plan()
            yield ADOPTION_SECONDS * self.whole.incumbent.program.rows.matrix.nnz

    def weight(self) -> float:
        return ADOPTION_WEIGHT

    def stalled(self) -> bool:
        return True
