"""The built-in functions."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lsdsl.diagnostics import ModelError, Position, refusal
from lsdsl.language.evaluation.operators import elements, total
from lsdsl.language.evaluation.periods import period_of_date
from lsdsl.language.evaluation.scope import Scope
from lsdsl.language.evaluation.values import LISTS, Linear, Value, mismatch, to_number, to_text
from lsdsl.language.schema import FUNCTIONS
from lsdsl.tables import Row, Rows

Function = Callable[[Scope, list[Value], Position], Value]
ROUNDING_SLACK = 1e-9  # ceil(0.1 * 3 / 0.1) is 3 to a planner


def _elements(scope: Scope, arguments: list[Value], position: Position) -> list[Value]:
    if len(arguments) != 1 or not isinstance(arguments[0], LISTS):
        return arguments
    return elements(arguments[0], position, scope.budget.work)


def _sum(scope: Scope, arguments: list[Value], position: Position) -> Value:
    return total(_elements(scope, arguments, position), position, scope.budget.work)


def _extreme(name: str, scope: Scope, arguments: list[Value], position: Position) -> Value:
    values = _elements(scope, arguments, position)
    if not values:
        raise refusal(f"`{name}` of nothing has no value", position, "the list is empty; guard it with `if`")
    lengths = {len(value) for value in values if isinstance(value, LISTS)}
    if not lengths:
        return (min if name == "min" else max)(_constant(name, value, position) for value in values)
    if len(lengths) > 1:
        raise refusal(f"`{name}` works element by element, but these lists differ in length", position)
    length = lengths.pop()
    work = scope.budget.work
    columns = [elements(value if isinstance(value, LISTS) else [value] * length, position, work) for value in values]
    return [_extreme(name, scope, list(row), position) for row in zip(*columns, strict=True)]


def _each(
    name: str, apply: Callable[[float], float], scope: Scope, arguments: list[Value], position: Position
) -> Value:
    if len(arguments) != 1:
        raise _wrong_arguments(name, position)
    if not isinstance(arguments[0], LISTS):
        return float(apply(_constant(name, arguments[0], position)))
    return [
        _each(name, apply, scope, [value], position) for value in elements(arguments[0], position, scope.budget.work)
    ]


def _constant(name: str, value: Value, position: Position) -> float:
    if isinstance(value, Linear):
        advice = "declare a `var` for the result, and bound it with constraints"
        raise refusal(f"`{name}` of a plan quantity or var is not linear", position, advice)
    return to_number(value, position)


def _series(scope: Scope, arguments: list[Value], position: Position) -> Value:
    if len(arguments) not in (1, 3):
        raise _wrong_arguments("series", position)
    rows, *columns = arguments
    if not isinstance(rows, Rows if columns else Rows | Row):
        raise mismatch("rows of a table" if columns else "a row", rows, position)
    horizon = scope.horizon(position)
    work = scope.budget.work
    work.charge(10 + horizon.periods // 8, position)
    if isinstance(rows, Row):
        return rows.series(horizon)
    if columns:
        work.charge(len(rows) // 32, position)
        return rows.series(to_text(columns[0], position), to_text(columns[1], position), horizon)
    return total([np.zeros(horizon.periods), *(row.series(horizon) for row in rows)], position, work)


def _distinct(scope: Scope, arguments: list[Value], position: Position) -> Value:
    if len(arguments) != 2:
        raise _wrong_arguments("distinct", position)
    rows, column = arguments
    if not isinstance(rows, Rows):
        raise mismatch("rows of a table", rows, position)
    scope.budget.work.charge(20 + len(rows) // 4, position)
    cells = rows.distinct(to_text(column, position))
    return scope.spellings.distinct(cells) if scope.spellings else cells


def _period_of(scope: Scope, arguments: list[Value], position: Position) -> Value:
    if len(arguments) != 1:
        raise _wrong_arguments("period_of", position)
    return float(period_of_date(scope, arguments[0], position))


def _wrong_arguments(name: str, position: Position) -> ModelError:
    return refusal(f"`{name}` does not take this number of arguments", position, FUNCTIONS[name])


IMPLEMENTATIONS: dict[str, Function] = {
    "sum": _sum,
    "min": partial(_extreme, "min"),
    "max": partial(_extreme, "max"),
    "ceil": partial(_each, "ceil", lambda number: math.ceil(number - ROUNDING_SLACK * min(1, abs(number)))),
    "floor": partial(_each, "floor", lambda number: math.floor(number + ROUNDING_SLACK * min(1, abs(number)))),
    "abs": partial(_each, "abs", abs),
    "series": _series,
    "distinct": _distinct,
    "period_of": _period_of,
}
