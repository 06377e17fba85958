"""The columns of a table by their headings, and the way to name a place in it."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from lsdsl.diagnostics import Diagnostic, ModelError, did_you_mean, refusal
from lsdsl.tables.column import Column, Notation
from lsdsl.tables.grid import Coded, Codes, Fault, Value, loosely, quoted, text_of
from lsdsl.tables.options import TableOptions


@dataclass(eq=False, repr=False)
class Sheet:
    name: str
    headings: list[Value]
    cells: list[Coded]
    header_row: int
    row_numbers: Codes
    options: TableOptions
    separator: str | None
    reading_warnings: list[Diagnostic]

    def __post_init__(self) -> None:
        headings, notation = self.headings, Notation(self.options, self.separator, self.cells)
        self.headers = Column("", Coded(np.arange(1, len(headings) + 1, dtype=np.int32), ["", *headings]), notation)
        self.columns = [Column(text_of(head), each, notation) for head, each in zip(headings, self.cells, strict=True)]
        self._by_heading: dict[str, list[Column]] = {}
        for column in self.columns:
            self._by_heading.setdefault(_folded(column.header), []).append(column)
        self._found: dict[str, Column] = {}

    def __len__(self) -> int:
        return len(self.row_numbers)

    def column(self, name: str) -> Column:
        if name not in self._found:
            self._found[name] = self._find_column(name)
        return self._found[name]

    def describe_columns(self) -> str:
        names = ", ".join(quoted(column.header) for column in self.columns[:12])
        source = f", from row {self.header_row}," if self.header_row else ""
        return f"its columns{source} are {names}{', …' if len(self.columns) > 12 else ''}"

    def place(self, row: int, column: Column | None = None) -> str:
        return f"{self.name}, row {self.row_numbers[row]}" + (f", column {quoted(column.header)}" if column else "")

    def error(self, row: int, column: Column, fault: Fault) -> ModelError:
        return refusal(f"{self.place(row, column)}: {fault.problem}", help=fault.help, notes=self._row_advice(row))

    def _row_advice(self, row: int) -> list[str]:
        texts = [column.texts[column.codes[row]] for column in self.columns]
        if any(map(means_total, texts)):
            return ["this looks like a totals row; the table option { footer_rows = 1 } leaves out the last row"]
        if row == 0 and len(self) > 1 and not any(character.isdigit() for text in texts for character in text):
            return [f"if this is a row of units, skip it with the table option {{ first_row = {self.row_numbers[1]} }}"]
        return []

    def _find_column(self, name: str) -> Column:
        found = self._by_heading.get(_folded(name)) or [
            column for column in self.columns if loosely(column.header) == loosely(name)
        ]
        if len(found) > 1:
            raise refusal(f"{self.name} has {len(found)} columns named {quoted(name)}", help="rename all but one")
        if not found:
            message = f"{self.name} has no column {quoted(name)}"
            notes = [self.describe_columns(), *(f"{odd.message}; {odd.help}" for odd in self.reading_warnings)]
            raise refusal(message, help=self._column_advice(name), notes=notes)
        return found[0]

    def _column_advice(self, name: str) -> str:
        for row in range(min(len(self), 20) if self.header_row else 0):
            if any(_folded(column.texts[column.codes[row]]) == _folded(name) for column in self.columns):
                number = self.row_numbers[row]
                return f"if the header is in row {number}, add the table option {{ header_row = {number} }}"
        if len(self.columns) == 1 and _folded(name) in _folded(self.columns[0].header):
            return 'if this is several columns, add a table option such as { separator = ";" }'
        return did_you_mean(name, (column.header for column in self.columns))


def _folded(header: str) -> str:
    return " ".join(header.casefold().split())


TOTAL = re.compile(
    r"(grand |sub-? ?)?totals?|sum|(gesamt|zwischen)?summe|gesamt(ergebnis)?|totale|totaal"
    r"|total général|合計|合计|итого"
)


def means_total(text: str) -> bool:
    return len(text) < 20 and TOTAL.fullmatch(text.casefold().rstrip(": ")) is not None
