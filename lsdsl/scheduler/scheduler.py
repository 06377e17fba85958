"""Shares the cores among workers, which trade plans, bounds and prices through the board."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterable
from typing import Protocol

from lsdsl.diagnostics import ModelError, warning
from lsdsl.scheduler.board import Board
from lsdsl_backends.interface import SolverUnavailable

IDLE_SECONDS = 0.02


class Step(Protocol):
    work: float  # of the last `advance`, in nominal seconds, which are the same on every run

    def advance(self) -> None: ...


class Worker:
    """Does a short step at a time. Only the step runs beside other threads; all else is called under one lock."""

    name = ""
    finished = False
    # The solver's place: the run ends when this worker does, and its failure is the run's if there is no plan.
    decisive = False
    # The work that the run may do before the solver starts, by a worker that expects to prove sooner.
    head_start = 0.0

    def take(self) -> Step | None:
        """None while there is nothing to do. Several steps may be out at once."""
        raise NotImplementedError

    def give_back(self, step: Step) -> None:
        """Notes what a step did."""

    def weight(self) -> float:
        """Its claim on the cores, against the others'."""
        return 1.0

    def stalled(self) -> bool:
        """Whether it is not worth waiting for. It may still go on while there is time."""
        return False

    def ahead(self) -> bool:
        """Whether its bound is at present better than the solver's is likely to be."""
        return False

    def proven(self) -> float:
        """Its own best bound, so that the solver is not credited with it."""
        return -math.inf

    def supersedes(self) -> bool:
        """Whether the plan that it is working on is likely to replace whatever small gains others make meanwhile."""
        return False

    def close(self) -> None:
        """Hands over what it still holds, and frees its threads and processes."""


class Scheduler:
    """A free core goes to the worker that has had least for its weight (stride scheduling).

    On one core work is counted in nominal seconds and not by the clock, so that a run repeats.
    """

    def __init__(self, board: Board, cores: int, most_work: float = math.inf) -> None:
        self.board, self.cores, self.repeatable = board, cores, cores == 1
        self.work, self.most_work = 0.0, most_work
        self.lock = threading.Condition(threading.RLock())
        self._passes: dict[Worker, float] = {}
        self._now = 0.0
        self.idle = False  # whether no worker had anything to do when they were last asked
        self._out = 0
        self._done = self._undecided = False
        self._failure: BaseException | None = None

    @property
    def workers(self) -> list[Worker]:
        return [worker for worker in list(self._passes) if not worker.finished]

    def rival_bound(self, worker: Worker) -> float:
        """The best of the others, finished or not."""
        return max((other.proven() for other in list(self._passes) if other is not worker), default=-math.inf)

    def add(self, *workers: Worker) -> None:
        with self.lock:
            self._passes |= dict.fromkeys(workers, self._now)
            self.lock.notify_all()

    def over(self) -> bool:
        return self._done or self.work >= self.most_work or self.board.finished()

    def run(self, workers: Iterable[Worker] = ()) -> None:
        self.add(*workers)
        threads = [
            threading.Thread(target=self._serve, name="lsdsl worker", daemon=True) for _ in range(self.cores - 1)
        ]
        try:
            for thread in threads:
                thread.start()
            self._serve()
        finally:
            self._done = True
            for thread in threads:
                thread.join()
            for worker in list(self._passes):
                try:
                    worker.close()
                except Exception as error:
                    self.drop(worker, error)
        if self._failure is not None and (self.board.plan is None or _is_refusal(self._failure)):
            raise self._failure

    def drop(self, worker: Worker, error: BaseException) -> None:
        worker.finished = True
        if _is_refusal(error) and (worker.decisive or not isinstance(error, Exception)):
            self._failure, self._done = error, True
            return
        if worker.decisive:
            self._failure, self._undecided = error, True
        message = f"`{worker.name}` failed, and the run went on without it: {error or type(error).__name__}"
        self.board.warnings.append(warning(message))

    def _serve(self) -> None:
        with self.lock:
            while not self.over():
                if self._step():
                    continue
                if not self.workers or (self.repeatable and self.idle):
                    break
                self.idle = not self._out
                if not self.repeatable:
                    self.lock.wait(IDLE_SECONDS)
            self._done = True
            self.lock.notify_all()

    def _step(self) -> bool:
        for worker in sorted(self.workers, key=self._passes.__getitem__):
            try:
                if (step := worker.take()) is None:
                    continue
                self._now = self._passes[worker] = max(self._now, self._passes[worker])
                work = self._advance(step)
                worker.give_back(step)
                self._passes[worker] += work / worker.weight()
                self._done |= worker.decisive and worker.finished
            except BaseException as error:
                self.drop(worker, error)
            self._done |= self._undecided and all(each.stalled() for each in self.workers)
            return True
        self._done |= self._undecided and self.idle and self.board.plan is None
        return False

    def _advance(self, step: Step) -> float:
        started, self._out, self.idle = time.monotonic(), self._out + 1, False
        self.lock.notify()
        self.lock.release()
        try:
            step.advance()
        finally:
            self.lock.acquire()
            self._out -= 1
        self.work += step.work
        return step.work if self.repeatable else time.monotonic() - started


def _is_refusal(error: BaseException) -> bool:
    """What no other worker can make up for."""
    return isinstance(error, ModelError | SolverUnavailable) or not isinstance(error, Exception)
