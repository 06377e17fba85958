"""Running a solver on a thread of its own, while the calling thread runs the hooks and watches the clock.

No solver listens all the time: HiGHS is deaf during the LPs and sub-problems of a search, and SCIP during any LP. A
solver that does not answer a stop is left to end alone, and the caller gets its best solution and bound so far.
"""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue

from lsdsl_backends.interface import Options, Result
from lsdsl_backends.program import Floats, Program, Rows
from lsdsl_backends.solvers.common import Engine

THREAD_NAME = "lsdsl solver"
POLL_SECONDS = 0.02
GRACE_AFTER_STOP = 0.3
GRACE_AFTER_DEADLINE = 1.5


class Abandoned(Exception):
    """The solver asked a question, and the caller is no longer there to answer."""


def still_running() -> bool:
    """Whether a solver is still at work. Python waits for it on exit, which a command may skip with `os._exit`."""
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())


@contextmanager
def polling(look: Callable[[], None]) -> Iterator[None]:
    """Calls `look` again and again on another thread, while a solver occupies this one."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(POLL_SECONDS):
            look()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def solve_relayed(engine: Engine, program: Program, options: Options, grace: float = GRACE_AFTER_DEADLINE) -> Result:
    """The hooks that the engine sees are cheap, can be called from any thread and, but for `lazy_rows`, never raise."""
    return _Relay(program, options, grace).solve(engine)


class _Relay:
    def __init__(self, program: Program, options: Options, grace: float) -> None:
        self.program, self.options = program, options
        self.integer = bool(program.integer.any())
        self.give_up_at = options.deadline + grace
        self.errands: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self.offered: deque[Floats] = deque(maxlen=1)
        self.stopping = self.gone = False
        self.outcome: Result | BaseException | None = None
        self.best: Floats | None = None
        self.objective = math.inf
        self.bound = self.latest_bound = -math.inf

    def solve(self, engine: Engine) -> Result:
        self._fetch_incoming()
        thread = threading.Thread(target=self._work, args=(engine,), name=THREAD_NAME, daemon=False)
        try:
            thread.start()
            while self.outcome is None and time.monotonic() < self.give_up_at:
                self._serve()
        finally:
            self.stopping = self.gone = True
        if self.outcome is not None:
            thread.join()
        return self._conclude()

    # On the calling thread

    def _serve(self) -> None:
        try:
            errand = self.errands.get(timeout=POLL_SECONDS)
        except Empty:
            pass
        else:
            errand()
        if self.outcome is not None:
            return
        # That the best solution is optimal is believed only from the solver's final word.
        if self.errands.empty() and self.latest_bound < self.objective - 1e-9 * abs(self.latest_bound):
            self._pass_on_bound(self.latest_bound)
        if not self.stopping and self.options.should_stop is not None and self.options.should_stop():
            self.stopping = True
            if self.options.seconds_left() > 0:
                self.give_up_at = time.monotonic() + GRACE_AFTER_STOP
        self._fetch_incoming()

    def _fetch_incoming(self) -> None:
        if self.integer and self.options.incoming is not None and (values := self.options.incoming()) is not None:
            self.offered.append(values)

    def _pass_on_solution(self, values: Floats) -> None:
        if (objective := self.program.objective(values)) < self.objective:
            self.best, self.objective = values, objective
            if self.options.on_solution is not None:
                self.options.on_solution(values)

    def _pass_on_bound(self, bound: float) -> None:
        if self.bound < (bound := min(bound, self.objective)) < math.inf:
            self.bound = bound
            if self.options.on_bound is not None:
                self.options.on_bound(bound)

    def _conclude(self) -> Result:
        outcome = self.outcome
        if isinstance(outcome, BaseException):
            raise outcome
        if outcome is None:
            return Result("stopped" if self.best is None else "feasible", self.best, self.objective, self.bound)
        if self.integer:
            if outcome.values is not None:
                self._pass_on_solution(outcome.values)
            self._pass_on_bound(outcome.bound)
        return outcome

    # On the solver's thread

    def _work(self, engine: Engine) -> None:
        options = replace(
            self.options,
            should_stop=lambda: self.stopping,
            on_solution=lambda values: self.errands.put(partial(self._pass_on_solution, values)),
            on_bound=partial(setattr, self, "latest_bound"),
            incoming=None if self.options.incoming is None else self._take_offer,
            lazy_rows=None if self.options.lazy_rows is None else self._ask_for_rows,
        )
        outcome: Result | BaseException
        try:
            outcome = engine(self.program, options)
        except BaseException as error:
            outcome = error
        self.errands.put(partial(setattr, self, "outcome", outcome))

    def _take_offer(self) -> Floats | None:
        return self.offered.pop() if self.offered else None

    def _ask_for_rows(self, values: Floats) -> Rows | None:
        separate = self.options.lazy_rows
        assert separate is not None
        answers: SimpleQueue[Rows | None] = SimpleQueue()
        self.errands.put(lambda: answers.put(separate(values)))
        while not self.gone:
            try:
                return answers.get(timeout=POLL_SECONDS)
            except Empty:
                continue
        raise Abandoned
