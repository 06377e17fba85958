"""A column's cells as texts, numbers and dates. Each distinct value is parsed once, when first asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from lsdsl.tables.dates import date_readings, from_serial
from lsdsl.tables.grid import Coded, Codes, Fault, Value, quoted, text_of
from lsdsl.tables.numbers import decimal_marks, number_readings
from lsdsl.tables.options import TableOptions

NO_ROWS = np.zeros(0, dtype=np.int32)
PLACEHOLDERS = ("-", "--", "–", "—", "?", "na", "n/a", "n.a.", "nan", "none", "null", "\\n")


@dataclass(frozen=True)
class Notation:
    """What a table says about how its numbers and dates are written."""

    options: TableOptions
    separator: str | None
    cells: list[Coded]

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks proved by columns that hold nothing but numbers."""
        marks: set[str] = set()
        for column in self.cells:
            texts = [value for value in column.values[1:] if isinstance(value, str)]
            if all(map(number_readings, texts)):
                marks |= decimal_marks(texts)
        return marks


class Index:
    """The rows of each key, in file order."""

    def __init__(self, codes: Codes, keys: Sequence[Hashable]) -> None:
        self.groups: dict[Hashable, int] = {}
        group_of_code = [self.groups.setdefault(key, len(self.groups)) for key in keys]
        self.group_of_row = np.array(group_of_code, dtype=np.int32)[codes]
        narrow = self.group_of_row.astype(np.min_scalar_type(len(self.groups)))  # 16 bits get a radix sort
        self._order = np.argsort(narrow, kind="stable").astype(np.int32)
        self._starts = [0, *np.bincount(self.group_of_row, minlength=len(self.groups)).cumsum().tolist()]

    def rows(self, key: Hashable) -> Codes:
        group = self.groups.get(key)
        return NO_ROWS if group is None else self._order[self._starts[group] : self._starts[group + 1]]


class Column:
    def __init__(self, header: str, cells: Coded, notation: Notation) -> None:
        self.header = header
        self.codes = cells.codes
        self.values = cells.values
        self.sought: set[str] = set()  # the texts that filters have asked for
        self.written: set[str] = set()  # those of them that the model spells itself
        self.respelt: set[str] = set()  # the texts that were matched with another spelling
        self._notation = notation

    @cached_property
    def texts(self) -> list[str]:
        return list(map(text_of, self.values))

    @property
    def read_as_text(self) -> bool:
        return "texts" in vars(self)

    @cached_property
    def numbers(self) -> list[float | Fault]:
        return list(map(self._number, self.values))

    @cached_property
    def dates(self) -> list[date | Fault | None]:
        """None stands for a value that does not look like a date."""
        return list(map(self._date, self.values))

    @cached_property
    def by_text(self) -> Index:
        return Index(self.codes, self.texts)

    @cached_property
    def by_number(self) -> Index:
        return Index(self.codes, self.numbers)

    @cached_property
    def broken_cell(self) -> tuple[int, Fault] | None:
        """The first row whose cell holds a spreadsheet error."""
        return self._first(self.values, lambda fault: True)

    @cached_property
    def ambiguous_number(self) -> tuple[int, Fault] | None:
        return self._first(self.numbers, lambda fault: fault.ambiguous)

    def _first(self, readings: Sequence[object], counts: Callable[[Fault], bool]) -> tuple[int, Fault] | None:
        for code, reading in enumerate(readings):
            if isinstance(reading, Fault) and counts(reading):
                return int(np.argmax(self.codes == code)), reading
        return None

    def _number(self, value: Value) -> float | Fault:
        if isinstance(value, Fault) or (isinstance(value, float) and math.isfinite(value)):
            return value
        if not isinstance(value, str):
            return Fault(f"{quoted(text_of(value))} is not a number")
        readings = number_readings(value)
        if mark := self._notation.options.decimal:
            if readings and mark not in readings:
                return Fault(f'{quoted(value)} is not a number with decimal = "{mark}"', ambiguous=True)
            return readings[mark] if readings else _not_a_number(value)
        if not readings:
            return _not_a_number(value)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._decimal_marks) == 1:
            return readings[next(iter(self._decimal_marks))]
        if not self._decimal_marks and self._notation.separator == "," and "," not in value:
            return readings["."]
        return Fault(
            f"{quoted(value)} is ambiguous: it may be {readings['.']:.12g} or {readings[',']:.12g}",
            'add the table option { decimal = "." } for the first, or { decimal = "," } for the second',
            ambiguous=True,
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        own = decimal_marks(value for value in self.values if isinstance(value, str))
        if own or (self._notation.separator == "," and not any("," in text for text in self.texts)):
            return own
        return self._notation.decimal_marks

    def _date(self, value: Value) -> date | Fault | None:
        if isinstance(value, Fault):
            return value
        if isinstance(value, date):
            return date(value.year, value.month, value.day)
        text, order = text_of(value), self._notation.options.dates
        if order == "serial" and isinstance(number := self._number(value), float):
            return from_serial(number)
        readings = self._date_readings[text]
        if readings is None:
            return None
        orders = {order} if order and order != "serial" else self._date_orders
        days = {name: day for name, day in readings.items() if name in orders}
        if len(set(days.values())) == 1:
            return next(iter(days.values()))
        if not readings or (order and not days):
            return Fault(f"{quoted(text)} is not a valid date" + (f" with dates = {order}" if order else ""))
        meanings = [f"{day.day} {day:%B %Y} with {{ dates = {name} }}" for name, day in (days or readings).items()]
        problem = "is ambiguous" if days else "has day and month in another order than other dates in the column"
        return Fault(f"the date {quoted(text)} {problem}", f"add a table option: it is {', or '.join(meanings)}")

    @cached_property
    def _date_readings(self) -> dict[str, dict[str, date] | None]:
        return {text: None if text.isdigit() and len(text) != 8 else date_readings(text) for text in self.texts}

    @cached_property
    def _date_orders(self) -> set[str]:
        """The orders that fit every date in the column. Nobody puts the month first and dots between."""
        orders = {"day_first", "month_first", "year_first"}
        dated = {text: readings for text, readings in self._date_readings.items() if readings}
        for readings in dated.values():
            orders &= readings.keys()
        if "day_first" in orders and all("." in text for text in dated):
            return {"day_first"}
        return orders


def _not_a_number(text: str) -> Fault:
    if not text:
        return Fault("the cell is empty, but a number is needed")
    remedy = f'if it means no value, add the table option {{ empty = "{text}" }}'
    return Fault(f"{quoted(text)} is not a number", remedy if text.casefold() in PLACEHOLDERS else "")
