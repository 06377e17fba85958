"""Arithmetic and comparisons on every kind of value."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterable
from datetime import date

import numpy as np

from lsdsl.diagnostics import ModelError, Position, refusal
from lsdsl.language import limits
from lsdsl.language.evaluation.values import LISTS, Linear, Value, Word, mismatch, to_list, to_number, to_text
from lsdsl.language.messages import placed
from lsdsl.tables import Cell, Row

Operation = Callable[[Value, Value], Value]
ARITHMETIC: dict[str, Operation] = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
COMPARISONS: dict[str, Operation] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
ELEMENT_STEPS = 3
INNER_LIST_STEPS = 1000  # lists of lists can double at each level, so they must run out soon


def calculate(sign: str, left: Value, right: Value, position: Position, work: limits.Meter) -> Value:
    if type(left) is not float or type(right) is not float:
        if sign == "*" and type(left) is float and type(right) is Linear and len(right.terms) == 1:
            return right.times(left)
        if isinstance(left, LISTS) or isinstance(right, LISTS):
            return _elementwise(sign, left, right, position, work)
        if isinstance(left, Linear) or isinstance(right, Linear):
            return _linear(sign, left, right, position, work)
        if sign == "+" and _joins(left, right):
            return _join(left, right, position)
        left, right = to_number(left, position), to_number(right, position)
    if sign == "/" and right == 0:
        raise refusal("division by zero", position, "guard it: `a / b if b > 0 else 0`")
    return finite(ARITHMETIC[sign](left, right), position)


def elements(value: Value, position: Position, work: limits.Meter) -> list[Value]:
    """A list that is about to be gone through."""
    values = to_list(value, position)
    work.charge(len(values) * ELEMENT_STEPS + INNER_LIST_STEPS * (list in map(type, values)), position)
    return values


def finite(number: float, position: Position) -> float:
    if math.isfinite(number):
        return number
    raise refusal("the result is past the limit of about 1e308 for a number", position)


class Total:
    """A running sum, in time that is linear in the number of terms."""

    def __init__(self, position: Position, work: limits.Meter) -> None:
        self._position, self._work = position, work
        self._scalar = Linear({})
        self._lists: Value = None

    def add(self, value: Value) -> None:
        if type(value) is float:
            self._scalar.constant += value
        elif type(value) is Linear:
            if len(value.terms) > 4:
                self._work.charge(len(value.terms), self._position)
            self._scalar.add(value)
        elif isinstance(value, LISTS):
            self._lists = value if self._lists is None else self._plus_lists(value)
        else:
            self._scalar.constant += to_number(value, self._position)

    def result(self) -> Value:
        scalar = self._scalar if self._scalar.terms else finite(self._scalar.constant, self._position)
        return scalar if self._lists is None else self._plus_lists(scalar)

    def _plus_lists(self, value: Value) -> Value:
        return calculate("+", self._lists, value, self._position, self._work)


def total(values: Iterable[Value], position: Position, work: limits.Meter) -> Value:
    running = Total(position, work)
    for value in values:
        running.add(value)
    return running.result()


def difference(left: Value, right: Value, position: Position) -> Linear:
    result = Linear({})
    result.add(_term(left, position))
    result.add(_term(right, position), -1.0)
    return result


def compare(sign: str, left: Value, right: Value, position: Position, work: limits.Meter) -> bool:
    if sign in ("==", "!="):
        return _equal(left, right, position, work) == (sign == "==")
    return COMPARISONS[sign](*_ordered(left, right, position))


def _elementwise(sign: str, left: Value, right: Value, position: Position, work: limits.Meter) -> Value:
    lengths = [len(side) for side in (left, right) if isinstance(side, LISTS)]
    if lengths[0] != lengths[-1]:
        message = f"`{sign}` works element by element, but these lists have {lengths[0]} and {lengths[1]} elements"
        raise refusal(message, position)
    if all(isinstance(side, np.ndarray | float) for side in (left, right)):
        work.charge(lengths[0] // 8 + 10, position)
        with np.errstate(all="ignore"):
            result = ARITHMETIC[sign](left, right)
        if np.isfinite(result).all():
            return result
    lefts, rights = (
        elements(side, position, work) if isinstance(side, LISTS) else [side] * lengths[0] for side in (left, right)
    )
    return [calculate(sign, first, second, position, work) for first, second in zip(lefts, rights, strict=True)]


def _term(value: Value, position: Position) -> Linear | float:
    return value if isinstance(value, Linear) else to_number(value, position)


def _linear(sign: str, left: Value, right: Value, position: Position, work: limits.Meter) -> Linear:
    if sign in "+-":
        result = Linear({})
        result.add(_term(left, position))
        result.add(_term(right, position), 1.0 if sign == "+" else -1.0)
    elif isinstance(right, Linear) and (sign == "/" or isinstance(left, Linear)):
        what = "a product of two unknowns" if sign == "*" else "a division by an unknown"
        raise refusal(f"{what} is not linear", position, "multiply or divide plan quantities and vars by numbers only")
    elif isinstance(right, Linear):
        result = right.times(to_number(left, position))
    else:
        result = left.times(to_number(right, position) if sign == "*" else calculate("/", 1.0, right, position, work))
    if len(result.terms) > 4:
        work.charge(len(result.terms), position)
    return result


def _joins(left: Value, right: Value) -> bool:
    if isinstance(left, Cell) and isinstance(right, Cell):
        return not all(cell.is_number or cell.is_empty for cell in (left, right))
    return isinstance(left, str) or isinstance(right, str)


def _join(left: Value, right: Value, position: Position) -> str:
    text = checked_text(to_text(left, position) + to_text(right, position), position)
    word = next((side for side in (left, right) if isinstance(side, Word)), None)
    return text if word is None else Word.of(text, word.spelling, word.position, word.known)


def checked_text(text: str, position: Position) -> str:
    if len(text) > limits.TEXT_LENGTH:
        raise limits.exceeded(f"this text is past the limit of {limits.TEXT_LENGTH:,} characters", position)
    return text


def _equal(left: Value, right: Value, position: Position, work: limits.Meter) -> bool:
    """As in a filter, a string or cell matches by text and a number by value."""
    if type(left) is type(right) and type(left) in (float, str, bool):
        return left == right
    if type(left) is Cell and (type(right) is Cell or (type(right) is str and not ISO_DATE.fullmatch(right))):
        return to_text(left, position) == to_text(right, position)
    if isinstance(left, LISTS) or isinstance(right, LISTS):
        if not (isinstance(left, LISTS) and isinstance(right, LISTS)):
            raise refusal("a list cannot be compared with a single value", position, "pick an element: `list[k]`")
        pairs = zip(elements(left, position, work), elements(right, position, work), strict=False)
        return len(left) == len(right) and all(_equal(*pair, position, work) for pair in pairs)
    if isinstance(left, Row) and isinstance(right, Row):
        return left.place == right.place
    if isinstance(right, Cell) and not isinstance(left, Cell):
        left, right = right, left
    if isinstance(left, Cell) and isinstance(right, bool):
        return not left.is_empty and left.boolean() == right
    if isinstance(left, Cell) and isinstance(right, float):
        return left.is_number and to_number(left, position) == right
    if isinstance(left, Cell) and isinstance(right, str) and ISO_DATE.fullmatch(right) and not left.is_empty:
        return left.text == right or to_date(left, position) == to_date(right, position)
    if isinstance(left, bool | float) and isinstance(right, bool | float):
        return left == right
    return to_text(left, position) == to_text(right, position)


def _ordered(left: Value, right: Value, position: Position) -> tuple[Value, Value]:
    """Two values as numbers, as dates or as text, whichever both are."""
    sides = left, right
    if not all(isinstance(side, str) or (isinstance(side, Cell) and not side.is_number) for side in sides):
        return to_number(left, position), to_number(right, position)
    dated = [_is_date(side, position) for side in sides]
    if any(dated):
        return to_date(left, position), to_date(right, position)
    if any(isinstance(side, Cell) and side.is_empty for side in sides):
        return to_number(left, position), to_number(right, position)
    return to_text(left, position), to_text(right, position)


def _is_date(value: Value, position: Position) -> bool:
    try:
        to_date(value, position)
    except ModelError:
        return False
    return True


def to_date(value: Value, position: Position) -> date:
    if isinstance(value, Cell):
        try:
            return value.date()
        except ModelError as error:
            raise placed(error, position) from None
    if not isinstance(value, str) or not ISO_DATE.fullmatch(value):
        raise mismatch("a date such as 2027-01-04", value, position)
    try:
        return date.fromisoformat(value)
    except ValueError:
        raise refusal(f"there is no date {value}", position, "write year, month and day: 2027-01-04") from None
