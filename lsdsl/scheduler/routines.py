"""Workers that are written as generators."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Generator

from lsdsl.scheduler.scheduler import Scheduler, Step, Worker

# Yields each step's work in nominal seconds, or a condition to wait for.
Steps = Generator[float | Callable[[], bool], None, None]

SLICE_SECONDS, POLL_SECONDS = 0.2, 0.02
# A search has its full weight while it has lately gained this share of the cost, or of the gap if that is less.
WORTHY_GAIN, WORTHY_SHARE = 2e-3, 0.1
MEMORY_SECONDS, MEMORY_SHARE = 1.0, 0.2  # of its own work, and of all its work so far
LEAST_WEIGHT, FULL_WEIGHT, STALLED_MERIT = 0.08, 1.5, 0.1

_local = threading.local()


def current() -> Preemptible | None:
    """The worker that has this thread to itself."""
    return getattr(_local, "worker", None)


class _Over(Exception):
    """Unwinds a worker whose scheduler has ended."""


def checkpoint() -> None:
    """For long work that watches no clock. A worker waits here for its next turn, and ends here with the run."""
    if (worker := current()) is not None:
        worker.pause()
        if worker.scheduler.over():
            raise _Over


class Routine(Worker):
    """It is its own step, so it has one core at most."""

    def __init__(self, name: str, scheduler: Scheduler) -> None:
        self.name, self.scheduler, self.board = name, scheduler, scheduler.board
        self.work = self.total = 0.0
        self._steps = self.steps()
        self._ready: Callable[[], bool] | None = None
        self._busy = False

    def steps(self) -> Steps:
        raise NotImplementedError

    def take(self) -> Step | None:
        if self._busy or not (self._ready is None or self._ready()):
            return None
        self._busy, self._ready = True, None
        return self

    def give_back(self, step: Step) -> None:
        self._busy = False

    def advance(self) -> None:
        started = time.monotonic()
        self._resume()
        if not self.scheduler.repeatable:
            self.work = time.monotonic() - started
        self.total += self.work

    def close(self) -> None:
        self._steps.close()

    def _resume(self) -> None:
        outcome = next(self._steps, None)
        self.finished |= outcome is None
        self.work, self._ready = (outcome, None) if isinstance(outcome, float | int) else (0.0, outcome)


class Search(Routine):
    """Looks for plans, and has more of the cores while it finds them."""

    merit = 1.0

    def gained(self, amount: float) -> None:
        cost, gap = abs(self.board.objective), self.board.objective - self.board.bound
        if amount > 0:
            worthy = min(WORTHY_GAIN * cost, WORTHY_SHARE * gap)
            self.merit = min(1.0, self.merit + amount / worthy) if 0 < worthy < math.inf else 1.0

    def give_back(self, step: Step) -> None:
        super().give_back(step)
        self.merit *= math.exp(-step.work / max(MEMORY_SECONDS, MEMORY_SHARE * self.total))

    def weight(self) -> float:
        beaten = any(worker.ahead() for worker in self.scheduler.workers)
        return (LEAST_WEIGHT + FULL_WEIGHT * self.merit) * (0.2 if beaten else 1)

    def stalled(self) -> bool:
        return self.merit < STALLED_MERIT


class Preemptible(Routine):
    """For long calls to a solver. With several cores it runs on a thread of its own, and a step ends in `pause`."""

    def __init__(self, name: str, scheduler: Scheduler) -> None:
        super().__init__(name, scheduler)
        self._thread: threading.Thread | None = None
        self._go, self._halted, self._ended = threading.Event(), threading.Event(), threading.Event()
        self._until = math.inf
        self._error: BaseException | None = None

    def pause(self) -> None:
        """Called from within the solver, which waits here for its next turn."""
        if time.monotonic() >= self._until:
            self._go.clear()
            self._halted.set()
            while not (self._go.wait(POLL_SECONDS) or self.scheduler.over()):
                pass

    def close(self) -> None:
        self._until = math.inf
        self._go.set()
        if self._thread is not None:
            self._thread.join()
        super().close()
        self._raise()

    def _resume(self) -> None:
        if self.scheduler.repeatable:
            super()._resume()
            return
        self._until = time.monotonic() + SLICE_SECONDS
        if self._thread is None:
            self._halted.clear()
            self._thread = threading.Thread(target=self._run, name="lsdsl routine", daemon=True)
            self._thread.start()
        elif self._thread.is_alive():
            self._halted.clear()
            self._go.set()
        while self._thread.is_alive() and not (self._halted.wait(POLL_SECONDS) or self.scheduler.over()):
            pass
        if self._ended.is_set():
            self._thread.join()
            self._thread = None
            self._ended.clear()
            self._raise()

    def _run(self) -> None:
        _local.worker = self
        try:
            super()._resume()
        except _Over:
            self.finished = True
        except BaseException as error:
            self._error = error
        finally:
            self._ended.set()
            self._halted.set()

    def _raise(self) -> None:
        error, self._error = self._error, None
        if error is not None:
            raise error


def later(scheduler: Scheduler, seconds: float) -> Callable[[], bool]:
    """True once the solver has had its chance. On one core that is its first trial."""
    if scheduler.repeatable:
        return lambda: scheduler.work > 0 or scheduler.idle
    moment = time.monotonic() + seconds
    return lambda: time.monotonic() >= moment
