"""Shares the cores between the solver's proof and the search for plans."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Job
from lsdsl.solving.proof import prove
from lsdsl.strategies.search.construction import relax_and_fix, round_relaxation
from lsdsl.strategies.search.diving import Diver
from lsdsl.strategies.search.improvement import Improver
from lsdsl.strategies.search.parts import Part, Parts
from lsdsl.strategies.search.proving import Prover
from lsdsl.strategies.search.workbench import Workbench
from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.program import Floats

# Puts plans on the job's board until it ends by itself or is told to stop.
Specialist = Callable[[Job, Callable[[], bool]], None]

# On one core the search comes first, and ends after so many steps without gain or this share of the time.
PATIENCE = 8
SEARCH_SHARE = 0.5
LONE_PATIENCE = 40


class Team:
    """`relaxation` gives the integers of a fractional solution, where the program's own is too slow or too weak."""

    def __init__(
        self,
        incumbent: Incumbent,
        split: bool,
        search: bool = True,
        specialists: Sequence[Specialist] = (),
        relaxation: Floats | None = None,
    ) -> None:
        self.incumbent, self.job, self.board = incumbent, incumbent.job, incumbent.board
        self.whole = Parts(incumbent, split)
        self.search, self.specialists, self.relaxation = search, specialists, relaxation
        self.parallel = search and self.job.settings.cores > 1
        self._done = threading.Event()
        self._adopted = math.inf

    def run(self) -> None:
        parts, clock = self.whole.parts, self.job.clock
        prover = Prover(self.whole, self.parallel, self.job.uses("windows"))
        self._adopt_best_plan()
        if self.parallel:
            self._side_by_side(prover.run, partial(self._search, parts, clock.deadline, math.inf))
        else:
            if self.search:
                prover.try_briefly()
                self._search(parts, clock.share(SEARCH_SHARE), PATIENCE)
            self._side_by_side(prover.run)
        # The parts' gaps need not add up to the gap asked for, and a part may have leaked.
        prove(self.incumbent)

    def search_alone(self) -> None:
        """Gives all cores to the search until it stalls."""
        parts, cores = self.whole.parts, self.job.settings.cores
        self._adopt_best_plan()
        shares = [parts[core::cores] if len(parts) >= cores else parts for core in range(cores)]
        deadline = self.job.clock.deadline
        self._side_by_side(
            *(partial(self._search, share, deadline, LONE_PATIENCE, core) for core, share in enumerate(shares)),
            first_decides=False,
        )

    def _side_by_side(self, first: Callable[[], None], *others: Callable[[], None], first_decides: bool = True) -> None:
        with ThreadPoolExecutor(max(1, len(others)), "lsdsl search") as pool:
            running = [pool.submit(other) for other in others]
            try:
                first()
                if not first_decides:
                    wait(running)
            finally:
                self._done.set()
                for part in self.whole.parts:
                    part.closed = True
                self.whole.publish(now=True)
        self.whole.publish(now=True)
        for each in running:
            each.result()

    def _search(self, parts: list[Part], deadline: float, patience: float, number: int = 0) -> None:
        clock = self.job.clock

        def over() -> bool:
            return self._done.is_set() or self.board.finished() or clock.past(deadline)

        for specialist in self.specialists:
            specialist(self.job, over)
            self._adopt_best_plan()
        searches = {
            part: self._steps(Workbench(part, self.job.settings.seed, number), deadline, patience) for part in parts
        }
        while searches and not over():
            for part, steps in list(searches.items()):
                if over() or part.finished() or not _advance(steps):
                    del searches[part]

    def _steps(self, bench: Workbench, deadline: float, patience: float) -> Iterator[bool]:
        """Pauses after each step, so that every part has a first plan before any has a better one."""
        part, clock, count = bench.part, self.job.clock, len(self.whole.parts)
        if not part.program.integer.any():
            return
        diver = None
        if self.relaxation is not None:
            round_relaxation(bench, self.relaxation[part.columns], clock.share_of(deadline, 0.25 / count))
        else:
            diver = Diver(bench)
            diver.first(clock.share_of(deadline, 0.5))
            yield True
            bench.catch_up()
            if bench.values is None:
                relax_and_fix(bench, clock.share_of(deadline, 0.3 / count))
        improver = Improver(bench, diver, timed=self.parallel)
        while improver.failures < patience:
            yield True
            if not improver.step():
                self._done.wait(0.05 * self.parallel)

    def _adopt_best_plan(self) -> None:
        """Hands a plan that came from elsewhere to the parts."""
        plan, cost = self.board.plan, self.board.objective
        if plan is not None and cost < min(self.incumbent.cost, self._adopted):
            self._adopted = cost
            self.incumbent.start_from(plan)
        if self.incumbent.values is not None:
            self.whole.share_out(self.incumbent.values)


def _advance(steps: Iterator[bool]) -> bool:
    """Numerical trouble in a piece ends that part's search, and leaves the part to the proof."""
    try:
        return next(steps, False)
    except SolverFailure:
        return False
