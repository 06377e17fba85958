"""The best verified plan and the best proven bound, shared by everything that works on one plant."""

from __future__ import annotations

import copy
import math
import threading
import time
from collections.abc import Callable

from lsdsl.diagnostics import Diagnostic, warning
from lsdsl.outcome import Outcome, Progress, Status
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.series import Series
from lsdsl.verify import verify
from lsdsl.verify.ledger import Ledger, Violation


class Clock:
    """A deadline, and a switch that ends the work before it."""

    def __init__(self, time_limit: float | None = None, started: float | None = None) -> None:
        self.started = time.monotonic() if started is None else started
        self.deadline = math.inf if time_limit is None else self.started + time_limit
        self._stop = threading.Event()

    def stop(self) -> None:
        self._stop.set()

    def until(self, deadline: float) -> Clock:
        """With an earlier deadline and the same switch."""
        clock = copy.copy(self)
        clock.deadline = min(deadline, self.deadline)
        return clock

    def expired(self) -> bool:
        return self._stop.is_set() or time.monotonic() >= self.deadline

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def share(self, fraction: float, most: float = math.inf) -> float:
        """The deadline of a step that may take this fraction of the time left, and `most` seconds."""
        return min(time.monotonic() + most, self.share_of(self.deadline, fraction))

    @staticmethod
    def share_of(deadline: float, fraction: float) -> float:
        now = time.monotonic()
        return now + fraction * max(0.0, deadline - now)

    @staticmethod
    def past(deadline: float) -> bool:
        return time.monotonic() >= deadline


class Board:
    """The only way for a plan to reach the user is `offer`, and `optimal` follows only from a plan and a bound here."""

    def __init__(
        self,
        plant: Plant,
        clock: Clock,
        gap: float,
        check: Callable[[Plant, Plan], Ledger] = verify,
        measure: Callable[[Ledger], float] = lambda ledger: ledger.total,
    ) -> None:
        self.plant, self.clock, self.gap, self.check, self.measure = plant, clock, gap, check, measure
        self.plan: Plan | None = None
        self.ledger: Ledger | None = None
        self.objective = math.inf
        self.bound = -math.inf  # infinite when no plan exists
        self.unbounded = False
        self.sealed = False  # the outcome has gone out, and verifying more plans would only slow its writing
        self.relaxation: dict[str, float] | None = None
        self.shadow_prices: dict[str, tuple[float, ...]] | None = None
        self.prices: Series | None = None  # of capacity in a relaxation, by resource and period
        self.rejection: Violation | None = None
        self.history: list[Progress] = []
        self.warnings: list[Diagnostic] = []
        self.passes: tuple[str, ...] = ()
        self._lock = threading.RLock()

    def offer(self, plan: Plan, *, trusted: bool = True) -> float | None:
        """Verifies a plan, and keeps it if it is the best. Gives its cost, or None when it breaks the model.

        That a `trusted` plan fails, as a solver's should not, is worth a warning if no other is found.
        """
        if self.sealed:
            return None
        ledger = self.check(self.plant, plan)
        if ledger.violations:
            self.rejection = ledger.violations[0] if trusted else self.rejection
            return None
        cost = self.measure(ledger)
        with self._lock:
            if cost < self.objective:
                self.keep(plan, ledger)
        return cost

    def keep(self, plan: Plan, ledger: Ledger) -> None:
        """Takes a verified plan whatever it costs, for an order of plans other than by `measure`."""
        with self._lock:
            self.plan, self.ledger, self.objective = plan, ledger, self.measure(ledger)
            self._record()

    def best(self) -> tuple[Plan, Ledger] | None:
        with self._lock:
            return None if self.plan is None or self.ledger is None else (self.plan, self.ledger)

    def prove(self, bound: float) -> None:
        """Records that no plan costs less; infinity says that there is none."""
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._record()

    def within_gap(self, objective: float, bound: float) -> bool:
        return math.isfinite(objective) and objective - bound <= (self.gap + 1e-7) * abs(objective) + 1e-6

    @property
    def settled(self) -> bool:
        return self.unbounded or self.bound == math.inf or self.within_gap(self.objective, self.bound)

    def finished(self) -> bool:
        return self.settled or self.clock.expired()

    def outcome(self) -> Outcome:
        with self._lock:
            objective, bound, warnings = self.objective, self.bound, list(self.warnings)
            if bound > objective + 1e-5 * max(1.0, abs(objective)):
                warnings.append(_contradiction(objective, bound))
                bound = -math.inf
            plan, ledger = (None, None) if self.unbounded else (self.plan, self.ledger)
            costs = self.relaxation if ledger is None else dict(ledger.costs)
            if self.relaxation is not None:
                objective = bound
            status = self._status(objective, bound)
            if status == "no_plan" and self.rejection:
                message = f"the solver's plan was not shown, since it fails verification: {self.rejection.message}"
                warnings.append(warning(message, self.rejection.position, SCALING_HELP))
            solved = status in ("optimal", "feasible")
            return Outcome(
                self.plant,
                status,
                objective if solved else None,
                _finite(min(bound, objective)),
                costs,
                plan,
                ledger,
                self.relaxation is not None,
                self.clock.elapsed(),
                tuple(self.history),
                self.passes,
                tuple(warnings),
                self.shadow_prices,
            )

    def _status(self, objective: float, bound: float) -> Status:
        if self.unbounded:
            return "unbounded"
        if math.isfinite(objective):
            return "optimal" if self.within_gap(objective, bound) else "feasible"
        return "infeasible" if bound == math.inf else "no_plan"

    def _record(self) -> None:
        point = Progress(self.clock.elapsed(), _finite(self.objective), _finite(min(self.bound, self.objective)))
        # A solver reports its bound thousands of times; of those close together, the last is enough.
        if len(self.history) > 1:
            earlier, last = self.history[-2:]
            if earlier.objective == last.objective == point.objective and earlier.seconds > 0.98 * point.seconds:
                self.history.pop()
        self.history.append(point)


SCALING_HELP = "choose units that bring the model's largest and smallest numbers closer, or try another --solver"


def _contradiction(objective: float, bound: float) -> Diagnostic:
    claim = "that no plan exists" if bound == math.inf else f"a bound of {bound:.10g}"
    message = f"the solver claims {claim}, yet a verified plan costs {objective:.10g}; the plan is not proven optimal"
    return warning(message, help=SCALING_HELP)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
