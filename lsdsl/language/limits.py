"""Limits, far above real use, that turn a runaway model into a quick refusal."""

from __future__ import annotations

from collections.abc import Iterator
from operator import length_hint

from lsdsl.diagnostics import Diagnostic, ModelError, Position

PERIODS = 100_000
STEPS = 50_000_000
SIZE = 50_000_000  # items, resources and processes times periods
SMALLEST_PART = 100  # what one of them, a variable or a constraint counts for at least
LIST_LENGTH = 2_000_000
TEXT_LENGTH = 10_000
NESTING = 100
INCLUDE_DEPTH = 20
FILE_BYTES = 50_000_000
SCENARIOS = 10_000
MESSAGES = 20

CHECKS = 100  # how often a meter looks ahead on the way to its limit
FIRST_TRUST = 0.02  # the share of a limit that a loop has used when its pace starts to count
FULL_TRUST = 0.4  # and when it counts in full


class FatalError(ModelError):
    """Ends the whole evaluation, where other errors end one statement."""


def exceeded(message: str, position: Position | None, help: str = "") -> FatalError:
    return FatalError(Diagnostic(message, position, help))


def too_deep(position: Position) -> FatalError:
    return exceeded(f"this is nested past the limit of {NESTING} levels", position, "name some parts with `param`")


class Budget:
    """Counts work and model size. Loops that are on course to pass a limit are refused long before they get there."""

    def __init__(self) -> None:
        self.loops: list[tuple[Iterator[object], int]] = []
        self.work = Meter(self, STEPS, "steps of work", "use smaller ranges, or pick rows with a filter: t[a = x]")
        self.size = Meter(self, SIZE, "for model size (parts times periods)", "plan fewer items or periods at once")
        self.scenarios = Meter(self, SCENARIOS, "scenarios", "plan for a sample of them")

    def enter(self, values: list[object], weight: int, position: Position) -> Iterator[object]:
        """Starts a loop. The caller pops `loops` when it ends."""
        self.work.charge(len(values) * weight + 4, position)
        if not self.loops:
            self.restart()
        iterator = iter(values)
        self.loops.append((iterator, len(values)))
        return iterator

    def restart(self) -> None:
        """What is spent so far says nothing about the pace of the running loops."""
        for meter in (self.work, self.size, self.scenarios):
            meter.before_loops = meter.spent

    def progress(self) -> float:
        """The share of the outermost running loop that is paid for: inner loops pay when they start."""
        done, share = 0.0, 1.0
        for iterator, length in self.loops:
            share /= max(1, length)
            done += share * max(0, length - length_hint(iterator) - 1)
        return done + share


class Meter:
    def __init__(self, budget: Budget, limit: int, unit: str, advice: str) -> None:
        self.spent = self.before_loops = 0
        self._budget, self._limit, self._unit, self._advice = budget, limit, unit, advice
        self._next_check = self._interval = limit // CHECKS

    def charge(self, amount: int, position: Position) -> None:
        self.spent += amount
        if self.spent >= self._next_check:
            self._next_check = self.spent + self._interval
            self.foresee(self._forecast(), position)

    def foresee(self, total: float, position: Position) -> None:
        if total > self._limit:
            raise exceeded(f"this would pass the limit of {self._limit:,} {self._unit}", position, self._advice)

    def _forecast(self) -> float:
        """An early forecast is scaled down, since a loop's first passes may be its heaviest."""
        in_loops = self.spent - self.before_loops
        if not self._budget.loops or in_loops < FIRST_TRUST * self._limit:
            return self.spent
        trust = min(1.0, in_loops / (FULL_TRUST * self._limit))
        return max(self.spent, self.before_loops + trust * in_loops / max(self._budget.progress(), 1e-300))
