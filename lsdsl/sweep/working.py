"""What a worker does with one case."""

from __future__ import annotations

import pickle
import time
from dataclasses import replace

import msgspec
from distributed import get_worker

import lsdsl
from lsdsl.diagnose import why_no_plan, with_leftovers
from lsdsl.diagnostics import Diagnostic, ModelError
from lsdsl.driver import solve_plant
from lsdsl.quiet import hide_numeric_warnings
from lsdsl.scheduler.board import Clock
from lsdsl.sweep.results import Result, failure, result_of


class _TaskClock(Clock):
    """Also expires when the sweep no longer wants the result, since Dask cannot stop a task that has begun."""

    def __init__(self, time_limit: float | None, started: float) -> None:
        super().__init__(time_limit, started)
        worker = get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]
        self.cut_short = False

    def expired(self) -> bool:
        self.cut_short |= self._task.state == "cancelled"
        return self.cut_short or super().expired()


def solve_case(version: str, parcel: bytes) -> bytes:
    """From a pickled Plant and Settings to a Result in JSON. It reads no file."""
    hide_numeric_warnings()
    if version != lsdsl.__version__:
        mismatch = f"a worker has lsdsl {lsdsl.__version__}, and this command has {version}"
        return msgspec.json.encode(failure(Diagnostic(mismatch, help="install one version everywhere"), fault=True))
    try:
        return msgspec.json.encode(_solved(parcel))
    except ModelError as error:
        return msgspec.json.encode(failure(*error.diagnostics))


def _solved(parcel: bytes) -> Result:
    plant, settings = pickle.loads(parcel)
    started = time.monotonic()
    clock = _TaskClock(settings.time_limit, started)
    outcome = solve_plant(plant, settings, clock)
    if clock.cut_short:  # should the task be wanted again, this must not pass for its result
        return failure(Diagnostic("the case was cancelled"), fault=True)
    reasons = why_no_plan(plant, settings, outcome.status, _TaskClock(settings.time_limit, started))
    return result_of(with_leftovers(replace(outcome, warnings=(*outcome.warnings, *reasons))))
