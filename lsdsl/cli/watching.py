"""What the command does while a solve runs: shows progress, saves better plans, and keeps to the time limit."""

from __future__ import annotations

import contextlib
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from lsdsl.cli.streams import note
from lsdsl.diagnostics import Diagnostic, ModelError

if TYPE_CHECKING:
    from lsdsl.outcome import Outcome
    from lsdsl.outputs.files import Output
    from lsdsl.plan.model import Plan
    from lsdsl.plant.model import Plant
    from lsdsl.scheduler.board import Board

QUIET_SECONDS = 1.0  # a solve that ends sooner shows no progress and saves nothing on the way
PATIENT_SECONDS = 15.0  # after which a run without a time limit says how to end it
SAVING_SHARE = 0.1  # of the time, at most, goes on saving any one output
# Seconds to write an output: fixed, for each period of an item or resource, and for each period of a route's step.
# None is the terminal summary.
WRITING_SECONDS = {
    None: (0.1, 5e-6, 4e-7),
    ".json": (0.02, 5e-6, 3e-7),
    "/": (0.03, 2e-5, 7e-6),
    ".sqlite": (0.05, 2e-5, 6e-6),
    ".html": (0.15, 1e-5, 2e-6),
    ".xlsx": (0.2, 2e-4, 7e-5),
}
# The same for the pegging, for each customer order and each period of an item. A workbook holds only a part of it.
PEGGING_SECONDS = {"/": 1e-4, ".sqlite": 1e-4, ".html": 2e-5, ".xlsx": 1e-4}
LINK_SHARE = 0.3  # of an item, for each link in the bill of materials


class Overdue(Exception):
    """Time is up, and the solver is still at work."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


def writing_time(plant: Plant, outputs: Sequence[Output]) -> float:
    cells = plant.periods * (len(plant.items) + len(plant.resources))
    steps = plant.periods * sum(len(route.steps) for route in plant.routes)
    estimates = (WRITING_SECONDS[kind] for kind in (None, *(output.kind for output in outputs)))
    links = sum(len(process.components) for process in plant.processes if process.kind == "make")
    uses = len(plant.orders) + plant.periods * (len(plant.items) + LINK_SHARE * links)
    pegging = uses * sum(PEGGING_SECONDS.get(output.kind, 0.0) for output in outputs)
    return pegging + sum(fixed + per_cell * cells + per_step * steps for fixed, per_cell, per_step in estimates)


class Watch:
    """Called with the board several times a second. Raises Overdue at `last_moment` if there is a plan to show."""

    def __init__(
        self, outputs: Sequence[Output], warnings: Sequence[Diagnostic], last_moment: float = math.inf
    ) -> None:
        self.warnings, self.last_moment = tuple(warnings), last_moment
        self.outputs = outputs
        self.next_save: dict[Output, float] = {}
        self.saved: dict[Output, Plan] = {}
        self.live = sys.stderr is not None and sys.stderr.isatty()
        self.line = ""
        self.advised = False

    def __call__(self, board: Board) -> None:
        if time.monotonic() >= self.last_moment and board.plan is not None:
            board.sealed = True
            raise Overdue(board.outcome())
        if board.clock.elapsed() < QUIET_SECONDS:
            return
        if math.isinf(board.clock.deadline) and board.clock.elapsed() >= PATIENT_SECONDS and not self.advised:
            self._advise(board)
        if self.live:
            self.draw(_progress(board))
        if board.plan is not None and not board.finished():
            self._save(board)

    def draw(self, line: str) -> None:
        """Writes over the line before; an empty one clears it."""
        if line == self.line:
            return
        with contextlib.suppress(OSError):
            line = line[: (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1]
            sys.stderr.write(f"\r{line:{len(self.line) + 2}}\r{line}" if len(line) < len(self.line) else f"\r{line}")
            sys.stderr.flush()
            self.line = line

    def _advise(self, board: Board) -> None:
        """A proof can take for ever, and a planner may not know that it need not be waited for."""
        self.draw("")
        self.advised = True
        state = (
            "is still looking for a plan"
            if board.plan is None
            else "has a verified plan, and is improving or proving it"
        )
        note(f"note: the run {state} ({_progress(board, hint=False)})")
        note("  help: Ctrl-C ends it and keeps the best plan; `--gap 0.02` or `--time-limit 60` would end it sooner")

    def _save(self, board: Board) -> None:
        from lsdsl.outputs.files import Report

        report = None
        for output in self.outputs:
            began, estimate = time.monotonic(), writing_time(board.plant, [output])
            first = 0.0 if output.kind == ".json" else board.clock.started + estimate / SAVING_SHARE
            due = self.next_save.get(output, first) <= began < board.clock.deadline - estimate
            if not due or self.saved.get(output) is board.plan:
                continue
            if report is None:
                outcome = board.outcome()
                report = Report(replace(outcome, warnings=(*self.warnings, *outcome.warnings)))
            with contextlib.suppress(ModelError):  # the last write reports a failure that lasts
                report.write(output)
                self.saved[output] = report.outcome.plan  # type: ignore[assignment]
            self.next_save[output] = began + (time.monotonic() - began) / SAVING_SHARE


@contextlib.contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    """Raises KeyboardInterrupt in work that does not watch a clock, where the system has timers."""
    if seconds > 1e8 or not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def _progress(board: Board, hint: bool = True) -> str:
    from lsdsl.outcome import relative_gap
    from lsdsl.report.wording import figure, gap_text

    objective = board.objective if math.isfinite(board.objective) else None
    bound = min(board.bound, board.objective) if math.isfinite(board.bound) else None
    gap = relative_gap(objective, bound)
    parts = [
        f"{board.clock.elapsed():.0f} s",
        "no plan yet" if objective is None else f"cost {figure(objective)}",
        "" if bound is None else f"bound {figure(bound)}",
        "" if gap is None else f"gap {gap_text(gap)}",
        "stopping" if board.clock.expired() else "" if objective is None or not hint else "(Ctrl-C keeps this plan)",
    ]
    return "  ".join(filter(None, parts))
