"""What expressions evaluate to, and how one kind of value is read as another.

Every number is a float. A list is a Python list, or the array that `series` gives.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lsdsl.diagnostics import ModelError, Position, did_you_mean, refusal
from lsdsl.language.messages import placed
from lsdsl.plant.rules import Quantity
from lsdsl.tables import Cell, Row, Rows

Value = Any


class Word(str):
    """An identifier that means itself. It remembers where it stood, since it may be a misspelt param."""

    spelling: str
    position: Position
    known: Iterable[str]

    @classmethod
    def of(cls, text: str, spelling: str, position: Position, known: Iterable[str]) -> Word:
        word = cls(text)
        word.spelling, word.position, word.known = spelling, position, known
        return word


class Linear:
    """A sum of unknowns and a constant."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[Quantity, float], constant: float = 0.0) -> None:
        self.terms, self.constant = terms, constant

    def add(self, other: Linear | float, sign: float = 1.0) -> None:
        if isinstance(other, Linear):
            terms = self.terms
            for quantity, coefficient in other.terms.items():
                terms[quantity] = terms.get(quantity, 0.0) + sign * coefficient
            self.constant += sign * other.constant
        else:
            self.constant += sign * other

    def times(self, factor: float) -> Linear:
        return Linear({quantity: factor * each for quantity, each in self.terms.items()}, factor * self.constant)


@dataclass(frozen=True)
class Relations:
    """Comparisons that hold unknowns: each is a difference and how it compares with 0."""

    parts: tuple[tuple[Linear, str], ...]


@dataclass(frozen=True)
class Unknowns:
    """An indexed `var`."""

    name: str
    indices: int
    members: dict[tuple[str, ...], Quantity]


LISTS = (list, np.ndarray)


def to_number(value: Value, position: Position) -> float:
    if type(value) is float:
        return value
    if isinstance(value, Cell):
        try:
            return value.number()
        except ModelError as error:
            raise placed(error, position) from None
    if isinstance(value, bool):
        return float(value)
    raise mismatch("a number", value, position)


def to_whole(value: Value, position: Position, what: str) -> int:
    if type(value) is float and value.is_integer():
        return int(value)
    if isinstance(value, bool):
        raise mismatch("a number", value, position)
    number = to_number(value, position)
    whole = round(number)
    if abs(number - whole) > 1e-9:
        message = f"{what} must be a whole number, but is {number_text(number)}"
        raise refusal(message, position, "round it with `ceil` or `floor`", origin(value))
    return whole


def to_text(value: Value, position: Position) -> str:
    if type(value) is Cell:
        try:
            return value.text
        except ModelError as error:
            raise placed(error, position) from None
    if isinstance(value, str):
        return str(value)
    if type(value) is float:
        return number_text(value)
    if isinstance(value, bool):
        return str(value).lower()
    raise mismatch("a name or text", value, position)


def to_name(value: Value, position: Position) -> str:
    if name := to_text(value, position):
        return name
    raise refusal("a name cannot be empty", position, notes=origin(value))


def to_list(value: Value, position: Position) -> list[Value]:
    if type(value) is list:
        return value
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, Rows):
        return list(value)
    raise mismatch("a list", value, position)


def to_truth(value: Value, position: Position) -> bool:
    if isinstance(value, bool | float):
        return bool(value)
    if isinstance(value, Cell):
        try:
            return not value.is_empty and (bool(value.number()) if value.is_number else value.boolean())
        except ModelError as error:
            raise placed(error, position) from None
    if isinstance(value, Relations | Linear):
        advice = "a choice that depends on the plan needs a `var … binary` and linear constraints"
        raise refusal("a condition on plan quantities is not linear", position, advice)
    raise mismatch("true or false", value, position)


def to_key(value: Value, position: Position) -> str:
    """A subscript of a variable or constraint, as its label spells it."""
    if type(value) is float:
        return number_text(value)
    return "row " + value.place.rpartition(" ")[2] if isinstance(value, Row) else to_text(value, position)


def is_unset(value: Value) -> bool:
    return isinstance(value, Cell) and value.is_empty


def number_text(number: float) -> str:
    return str(int(number)) if number.is_integer() and abs(number) < 1e18 else f"{number:.15g}"


def origin(value: Value) -> tuple[str, ...]:
    """A note on where a value came from, if that is not plain from the model's text."""
    return (f"the value is from {value.place}",) if isinstance(value, Cell) else ()


def describe(value: Value) -> str:
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, float):
        return f"the number {number_text(value)}"
    if isinstance(value, str):
        return f"the text `{value[:60]}`"
    if isinstance(value, LISTS):
        return f"a list of {len(value):,}"
    kinds = {Cell: "a cell", Row: "a row", Rows: "rows of a table", Linear: "a plan quantity", Relations: "a rule"}
    return next((text for kind, text in kinds.items() if isinstance(value, kind)), "an indexed `var`")


def mismatch(expected: str, value: Value, position: Position) -> ModelError:
    if isinstance(value, Word):
        return _undeclared(value, expected)
    advice = ""
    if isinstance(value, Row):
        advice = "pick a column, as in `row.column`, or read a wide row with `series(row)`"
    elif isinstance(value, Rows):
        advice = 'sum rows by period with `series(rows, "when", "value")`, or go through them with `for`'
    elif isinstance(value, Unknowns):
        advice = f"give its subscripts, as in `{value.name}[…]`"
    elif isinstance(value, Linear):
        advice = "plan quantities can only be added, and multiplied by numbers, so that the rule stays linear"
    elif isinstance(value, float) and value >= 1 and expected == "a list":
        advice = f"a range is written `1..{number_text(value)}`"
    return refusal(f"expected {expected}, found {describe(value)}", position, advice, origin(value))


def _undeclared(word: Word, expected: str) -> ModelError:
    known = list(word.known)
    if word.spelling in known:
        advice = "a param or table comes before its use; a loop variable ends with its loop; a `var` is for rules"
    else:
        advice = did_you_mean(word.spelling, known) or f"declare it first: `param {word.spelling} = …`"
    message = f"expected {expected}, but `{word.spelling}` is not a param, table, var or loop variable here"
    return refusal(message, word.position, advice)
