"""The workers that search within a program."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

from lsdsl.scheduler.routines import LEAST_WEIGHT, Routine, Search, Steps
from lsdsl.scheduler.scheduler import Scheduler, Step
from lsdsl.search.program.diving import Diver
from lsdsl.search.program.improvement import LEAST_WORK, Improver, is_weak
from lsdsl.search.program.rounding import relax_and_fix, round_relaxation
from lsdsl.search.program.state import SearchState
from lsdsl.solving.subproblems import Subproblem, Subproblems
from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.program import Floats

FIRST_DIVE_SECONDS, WEAK_WEIGHT = 1.5, 0.1
GUIDED_WEIGHT, GUIDED_PATIENCE = 6.0, 3.0  # the second is in seconds without a gain
ADOPTION_WEIGHT = 0.15
ADOPTION_SECONDS = 5e-6  # for each nonzero


def program_searches(
    whole: Subproblems, scheduler: Scheduler, count: int, relaxation: Floats | None = None
) -> list[ProgramSearch]:
    """`relaxation` gives the integers of a fractional solution, where the program's own is too slow or too weak."""
    whole.over = scheduler.over
    shares = [
        whole.subproblems[each::count] if len(whole.subproblems) >= count else whole.subproblems
        for each in range(count)
    ]
    # Where the plant falls apart, the sub-plants do better on its parts.
    kind = GuidedSearch if relaxation is not None and len(whole.subproblems) == 1 else ProgramSearch
    return [kind(whole, scheduler, share, number, relaxation) for number, share in enumerate(shares)]


class ProgramSearch(Search):
    """Takes the subproblems in turn, so that each has a first plan before any has a better one."""

    def __init__(
        self,
        whole: Subproblems,
        scheduler: Scheduler,
        subproblems: list[Subproblem],
        number: int,
        relaxation: Floats | None,
    ) -> None:
        super().__init__("search", scheduler)
        self.whole, self.subproblems, self.number, self.relaxation = whole, subproblems, number, relaxation

    def steps(self) -> Steps:
        whole, seed = self.whole, self.whole.job.settings.seed
        states = (
            SearchState(subproblem, seed, self.number)
            for subproblem in self.subproblems
            if subproblem.program.integer.any()
        )
        searches = {state: search_steps(state, not self.scheduler.repeatable, self.relaxation) for state in states}
        while searches:
            for state, steps in list(searches.items()):
                before, work = state.subproblem.cost, state.work
                if state.subproblem.finished() or next(steps, None) is None:
                    del searches[state]
                self.gained(math.inf if math.isinf(before) and math.isfinite(state.subproblem.cost) else 0)
                if state.cost <= state.subproblem.cost < before and whole.cost <= self.board.objective + 2e-3 * abs(
                    whole.cost
                ):
                    self.gained(before - state.subproblem.cost)
                yield LEAST_WORK + state.work - work

    def weight(self) -> float:
        """It follows the relaxation, so where that is weak the sub-plants do better."""
        board, job = self.board, self.whole.job
        misled = board.plan is not None and job.uses("subplants") and is_weak(board.objective, board.bound)
        return super().weight() * (WEAK_WEIGHT if misled else 1)

    def close(self) -> None:
        super().close()
        self.whole.publish(now=True)


class GuidedSearch(ProgramSearch):
    """From a nearly whole relaxation. Its steps are long and its gains small, but they are what closes the gap."""

    _gaining, _gained_at = False, 0.0

    def gained(self, amount: float) -> None:
        self._gaining |= amount > 0

    def give_back(self, step: Step) -> None:
        super().give_back(step)
        if self._gaining or not self._gained_at:
            self._gaining, self._gained_at = False, self.total

    def stalled(self) -> bool:
        return self.total - self._gained_at > max(GUIDED_PATIENCE, self._gained_at / 2)

    def weight(self) -> float:
        return LEAST_WEIGHT if self.stalled() else GUIDED_WEIGHT


def search_steps(state: SearchState, timed: bool, relaxation: Floats | None = None) -> Iterator[bool]:
    """Numerical trouble ends the search of this subproblem, and leaves it to the solver."""
    subproblem, clock, count = state.subproblem, state.job.clock, len(state.subproblem.whole.subproblems)
    with suppress(SolverFailure):
        diver = None
        if relaxation is not None:
            round_relaxation(state, relaxation[subproblem.columns], clock.share(0.25 / count))
        else:
            diver = Diver(state)
            # With a plan in hand, a dive from the root is worth little time.
            diver.first(clock.share(0.5, FIRST_DIVE_SECONDS if timed and subproblem.values is not None else math.inf))
            yield True
            state.catch_up()
            if state.values is None:
                relax_and_fix(state, clock.share(0.3 / count))
        improver = Improver(state, diver, timed)
        yield True
        while improver.step():
            yield True


class Adoption(Routine):
    """Finds the program's values for plans that came from elsewhere, for the solver and the searches to go on from."""

    def __init__(self, whole: Subproblems, scheduler: Scheduler) -> None:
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
