"""Checks a property's value against its kind in the schema, and gives it the form that the Plant holds."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from lsdsl.diagnostics import ModelError, Position, counted, did_you_mean, refusal
from lsdsl.language import limits
from lsdsl.language.evaluation.periods import to_period
from lsdsl.language.evaluation.queries import check_written_out
from lsdsl.language.evaluation.scope import Scope
from lsdsl.language.evaluation.values import (
    LISTS,
    Value,
    is_unset,
    mismatch,
    number_text,
    origin,
    to_list,
    to_name,
    to_number,
    to_text,
    to_whole,
)
from lsdsl.language.schema import BLOCKS, Kind, Property
from lsdsl.language.syntax import nodes
from lsdsl.plant.series import Series, constant
from lsdsl.tables import Cell

Convert = Callable[[Scope, Value], object]
FAR = 10 * limits.PERIODS  # periods beyond this are all alike
NOISE = 1e-12  # what 0.3 - 0.1 - 0.2 may leave below zero
NUMBERS, WHOLE_NUMBERS = ("number", "positive", "share", "probability"), ("whole", "count")

RANGES: dict[Kind, tuple[Callable[[float], bool], str]] = {
    "positive": (lambda number: number > 0, "must be above 0"),
    "count": (lambda number: number >= 1, "must be at least 1"),
    "past": (lambda number: number <= 0, "must be 0 or earlier, since period 1 is yet to be planned"),
    "share": (lambda number: 0 <= number <= 1, "must be from 0 to 1, as in 0.95 or 95%"),
    "probability": (lambda number: 0 <= number < 1, "must be at least 0 and below 1, as in 0.95 or 95%"),
}
NOT_NEGATIVE: tuple[Callable[[float], bool], str] = (lambda number: number >= 0, "cannot be negative")
OPPOSITES = {
    "initial_stock": "what is owed at the start is `initial_backlog`: for a signed x, "
    "write `initial_stock = max(x, 0); initial_backlog = max(-x, 0)`",
    "initial_backlog": "what is on hand at the start is `initial_stock`",
    "demand": "goods that come back are `receipts`",
    "receipts": "goods that go out are `demand`",
    "min_stock": "to let demand wait, give `backlog_cost` and `max_backlog`",
}


def converter(node: nodes.Property, spec: Property) -> Convert:
    if node.name == "query" and spec is BLOCKS["table"].properties["query"]:
        check_written_out(node.value)
    reader = _Reader(node, spec)
    if spec.kind in NUMBERS:
        return lambda scope, value: reader.number(value)
    if spec.kind in WHOLE_NUMBERS:
        return lambda scope, value: reader.whole(value)
    return partial(getattr(_Reader, spec.kind), reader)


def written_number(node: nodes.Property, spec: Property) -> float | None:
    """The value of a property that is one valid number as it stands, and so needs nothing to be compiled."""
    if type(node.value) is not nodes.Literal or type(value := node.value.value) is not float:
        return None
    try:
        if spec.kind in NUMBERS:
            return _Reader(node, spec).number(value)
        return _Reader(node, spec).whole(value) if spec.kind in WHOLE_NUMBERS else None
    except ModelError:  # reported if the statement runs
        return None


class _Reader:
    def __init__(self, node: nodes.Property, spec: Property) -> None:
        self.node, self.spec, self.key, self.position = node, spec, node.name, node.value.position
        self.allows, self.rule = RANGES.get(spec.kind, NOT_NEGATIVE)

    def number(self, value: Value, position: Position | None = None, where: str = "") -> float:
        position = position or self.position
        if isinstance(value, (bool, *LISTS)):
            raise mismatch(f"one number for `{self.key}`{where}", value, position)
        number = to_number(value, position)
        if -NOISE < number <= 0:
            number = 0.0
        if not self.allows(number):
            message = f"`{self.key}` {self.rule}, but is {number_text(number)}{where}"
            advice = OPPOSITES.get(self.key, "") if number < 0 else ""
            raise refusal(message, position, advice, origin(value))
        return number

    def whole(self, value: Value) -> int:
        if abs(self.number(value)) > 10 * limits.PERIODS:
            raise refusal(f"`{self.key}` is past the limit of {10 * limits.PERIODS:,}", self.position)
        return to_whole(value, self.position, f"`{self.key}`")

    def period(self, scope: Scope, value: Value) -> int:
        period = to_period(scope, value, self.position, f"`{self.key}`")
        return max(-FAR, min(period, FAR))

    def past(self, scope: Scope, value: Value) -> int:
        if (period := to_period(scope, value, self.position, f"`{self.key}`")) > 0:
            raise refusal(f"`{self.key}` {self.rule}, but is {period}", self.position, notes=origin(value))
        return self.whole(float(period))

    def varying(self, scope: Scope, value: Value) -> float | Series:
        return self.series(scope, value) if isinstance(value, LISTS) else self.number(value)

    def text(self, scope: Scope, value: Value) -> str:
        return to_text(value, self.position)

    def series(self, scope: Scope, value: Value) -> Series:
        horizon = scope.horizon(self.position)
        if type(value) is float and value > 0:
            return constant(value, horizon.periods)
        if not isinstance(value, LISTS):
            return constant(self.number(value), horizon.periods)
        if len(value) != horizon.periods:
            given, needed = counted(len(value), "value"), counted(horizon.periods, "period")
            message = f"`{self.key}` has {given}, but the horizon has {needed}"
            raise refusal(message, self.position, "give one number for each period, or a single number for all")
        if isinstance(value, list) and set(map(type, value)) == {float}:
            value = np.array(value)
        if not isinstance(value, np.ndarray) or not 0 <= value.min() <= value.max() < np.inf:
            value = np.array(self._numbers(value, lambda index: f" in {horizon.phrase(index + 1)}"))
        value.flags.writeable = False
        return value

    def profile(self, scope: Scope, value: Value) -> tuple[float, ...]:
        if not isinstance(value, LISTS):
            raise refusal(f"`{self.key}` is a list", self.position, "give a number for t, t + 1, …: [4, 6, 2]")
        scope.budget.work.charge(len(value), self.position)
        return tuple(self._numbers(value, lambda index: f" in entry {index + 1}"))

    def _numbers(self, values: Value, where: Callable[[int], str]) -> list[float]:
        written = self.node.value.elements if isinstance(self.node.value, nodes.List) else ()
        numbers = [
            self.number(value, written[index].position if written else None, where(index))
            for index, value in enumerate(to_list(values, self.position))
        ]
        if not np.isfinite(numbers).all():
            raise refusal(f"`{self.key}` is past the limit of about 1e308 for a number", self.position)
        return numbers

    def boolean(self, scope: Scope, value: Value) -> bool:
        if isinstance(value, Cell):
            return value.boolean()
        if isinstance(value, bool | float) and value in (0, 1):
            return bool(value)
        raise self._not_one_of(("true", "false"), value)

    def word(self, scope: Scope, value: Value) -> str:
        if isinstance(value, str | Cell) and (word := to_text(value, self.position)) in self.spec.words:
            return word
        # A param may share its name with the word, as in `param fixed = 100` and `waiting = fixed`.
        written = self.node.value
        if isinstance(written, nodes.Identifier) and written.name in self.spec.words:
            return written.name
        raise self._not_one_of(self.spec.words, value)

    def _not_one_of(self, words: tuple[str, ...], value: Value) -> ModelError:
        text = to_text(value, self.position)
        message = f"`{self.key}` is {' or '.join(f'`{word}`' for word in words)}, not `{text[:60]}`"
        return refusal(message, self.position, did_you_mean(text, words), origin(value))

    def name(self, scope: Scope, value: Value) -> str:
        return to_name(value, self.position)

    def names(self, scope: Scope, value: Value) -> tuple[str, ...]:
        values = to_list(value, self.position)
        scope.budget.work.charge(len(values), self.position)
        return tuple(dict.fromkeys(to_name(each, self.position) for each in values if not is_unset(each)))

    def option(self, scope: Scope, value: Value) -> object:
        return value
