"""What every solver is asked and what it answers."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from lsdsl_backends.program import Floats, Rows

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "stopped"]
LpMethod = Literal["auto", "simplex", "primal_simplex", "interior"]


class SolverUnavailable(Exception):
    """The solver is unknown, is not installed, or cannot take this kind of program. The text says what to do."""


class LicenceRefused(SolverUnavailable):
    """The solver's licence is missing, or does not cover a program of this size."""


class SolverFailure(Exception):
    """The solver ended with an error of its own."""


@dataclass(frozen=True)
class Options:
    deadline: float = math.inf  # on the time.monotonic() clock
    gap: float = 1e-4  # (objective - bound) / |objective|, the offset included
    threads: int = 1
    seed: int = 0
    lp_method: LpMethod = "auto"
    node_limit: int | None = None
    solution_limit: int | None = None
    strict: bool = False  # the tightest integrality tolerance that the solver handles well
    start: Floats | None = None
    native: Mapping[str, Mapping[str, bool | int | float | str]] = field(default_factory=dict)  # by solver name

    # Hooks run on the thread that called the solver.
    should_stop: Callable[[], bool] | None = None
    on_solution: Callable[[Floats], None] | None = None  # each better solution of an integer program
    on_bound: Callable[[float], None] | None = None  # each better proven bound of an integer program
    incoming: Callable[[], Floats | None] | None = None  # a solution found elsewhere since the last call
    lazy_rows: Callable[[Floats], Rows | None] | None = None  # rows of the full model that these values break

    # Runs on the solver's own thread, as often as the solver allows. The solver waits for as long as it blocks.
    pause: Callable[[], None] | None = None

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def must_stop(self) -> bool:
        return time.monotonic() >= self.deadline or (self.should_stop is not None and self.should_stop())


@dataclass(frozen=True, eq=False)
class Result:
    """`feasible` is a stop with a solution and `stopped` one without."""

    status: Status
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None  # of a solved LP: the objective's change per unit of each row's bound
    reduced_costs: Floats | None = None
    work: float = 0.0  # about the seconds taken, but the same on every run; 0 where the solver does not tell
