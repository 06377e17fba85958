"""Tables, selections of their rows, rows and cells, as a model sees them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from datetime import date

import numpy as np

from lsdsl.diagnostics import Diagnostic, ModelError
from lsdsl.plant.horizon import Horizon
from lsdsl.plant.series import Series
from lsdsl.tables.column import Column, Index
from lsdsl.tables.grid import Codes, Fault, quoted
from lsdsl.tables.leftovers import near_misses, unpicked_rows
from lsdsl.tables.series import LongForm, WideForm
from lsdsl.tables.sheet import Sheet

TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "wahr", "ja", "vrai", "oui"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non"), False),
}
KEPT_ROWS = 1000  # inner loops go through the same few rows again and again


class Cell:
    __slots__ = ("_code", "_column", "_row", "_table")

    def __init__(self, table: Table, column: Column, row: int) -> None:
        self._table, self._column, self._row = table, column, row
        self._code: int = column.codes.item(row)

    def __repr__(self) -> str:
        return f"Cell({self._column.texts[self._code]!r})"

    @property
    def column(self) -> Column:
        return self._column

    @property
    def is_empty(self) -> bool:
        return self._code == 0

    @property
    def is_number(self) -> bool:
        """Whether the cell is written as a number. `number()` may still refuse it as ambiguous."""
        number = self._column.numbers[self._code]
        return not isinstance(number, Fault) or number.ambiguous

    @property
    def place(self) -> str:
        return self._table.place(self._row, self._column)

    @property
    def text(self) -> str:
        if isinstance(value := self._column.values[self._code], Fault):
            raise self._error(value)
        return self._column.texts[self._code]

    def number(self) -> float:
        if isinstance(number := self._column.numbers[self._code], Fault):
            raise self._error(number)
        return number

    def date(self) -> date:
        if not isinstance(day := self._column.dates[self._code], date):
            serial = "if it is a spreadsheet's number for a date, add the table option { dates = serial }"
            remedy = serial if self.is_number else "write it like 2027-01-18"
            raise self._error(day or Fault(f"{quoted(self.text)} is not a date", remedy))
        return day

    def boolean(self) -> bool:
        if (truth := TRUTH.get(self.text.casefold())) is None:
            raise self._error(Fault(f"{quoted(self.text)} is neither true nor false"))
        return truth

    def _error(self, fault: Fault) -> ModelError:
        return self._table.error(self._row, self._column, fault)


class Row:
    __slots__ = ("_cells", "_row", "table")

    def __init__(self, table: Table, row: int) -> None:
        self.table, self._row = table, row
        self._cells: dict[str, Cell] = {}

    def __getitem__(self, column: str) -> Cell:
        if (cell := self._cells.get(column)) is None:
            cell = self._cells[column] = Cell(self.table, self.table.column(column), self._row)
        return cell

    @property
    def place(self) -> str:
        return self.table.place(self._row)

    def series(self, horizon: Horizon) -> Series:
        """The values in the columns that are headed by periods or dates."""
        return self.table.wide_form(horizon).series(self._row)


class Rows:
    """Some rows of a table, in file order."""

    __slots__ = ("_kept", "_rows", "table")

    def __init__(self, table: Table, rows: Codes) -> None:
        self.table, self._rows = table, rows
        self._kept: list[Row] | None = None

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Row]:
        if len(self._rows) > KEPT_ROWS:
            return (Row(self.table, row) for row in self._rows.tolist())
        if self._kept is None:
            self._kept = [Row(self.table, row) for row in self._rows.tolist()]
        return iter(self._kept)

    def __getitem__(self, position: int) -> Row:
        return self._kept[position] if self._kept else Row(self.table, self._rows.item(position))

    def only(self) -> Row | None:
        """The row, if there is exactly one."""
        if len(self._rows) != 1:
            return None
        return self._kept[0] if self._kept else next(iter(self))

    def where(self, filters: Mapping[str, str | float | bool | Cell]) -> Rows:
        """The rows that match in every column: a string or cell by its text, a number by its value."""
        searches = [self._search(name, key) for name, key in filters.items()]
        candidates = [index.rows(key) for index, key in searches]
        if len(candidates) == 1 and self is self.table:
            return Rows(self.table, candidates[0])
        rows = min(self._rows, *candidates, key=len) if candidates else self._rows
        if rows is not self._rows and self is not self.table:
            rows = self._own(rows)
        for index, key in searches:
            rows = rows[index.group_of_row[rows] == index.groups.get(key, -1)]
        return Rows(self.table, rows)

    def among(self, name: str, texts: Iterable[str]) -> Rows:
        """The rows that have any of these texts in a column."""
        rows = np.sort(np.concatenate([self.table.with_text(name, text)._rows for text in texts]))
        return Rows(self.table, rows if self is self.table else self._own(rows))

    def _own(self, rows: Codes) -> Codes:
        if not len(self._rows):
            return self._rows
        return rows[self._rows.take(np.searchsorted(self._rows, rows), mode="clip") == rows]

    def distinct(self, name: str) -> list[Cell]:
        """The first cell with each text, in file order, without the empty one."""
        column = self.table.column(name)
        _, firsts = np.unique(column.by_text.group_of_row[self._rows], return_index=True)
        cells = [Cell(self.table, column, row) for row in self._rows[np.sort(firsts)].tolist()]
        return [cell for cell in cells if not cell.is_empty]

    def series(self, when: str, value: str, horizon: Horizon) -> Series:
        """The sum of a column in each period."""
        return self.table.long_form(when, value, horizon).series(self._rows)

    def _search(self, name: str, key: str | float | bool | Cell) -> tuple[Index, Hashable]:
        column = self.table.column(name)
        if column.broken_cell:
            raise self.table.error(column.broken_cell[0], column, column.broken_cell[1])
        if isinstance(key, bool):
            return self.table.truth_index(column), key
        if isinstance(key, str | Cell):
            text = key.strip() if isinstance(key, str) else key.text
            column.sought.add(text)
            return column.by_text, text
        if column.ambiguous_number:
            raise self.table.error(column.ambiguous_number[0], column, column.ambiguous_number[1])
        return column.by_number, key


class Table(Sheet, Rows):
    """All rows. It remembers what a model has used, for `warnings`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        Rows.__init__(self, self, np.arange(len(self.row_numbers), dtype=np.int32))
        self._long_forms: dict[tuple[Column, Column, Horizon], LongForm] = {}
        self._wide_forms: dict[Horizon, WideForm] = {}
        self._truth_indexes: dict[Column, Index] = {}
        self._by_text: dict[tuple[str, str], Rows] = {}

    def warnings(self) -> list[Diagnostic]:
        """What looked odd in the file, and what the model left out. Ask once the whole model is evaluated."""
        forms: list[LongForm | WideForm] = [*self._long_forms.values(), *self._wide_forms.values()]
        return [
            *self.reading_warnings,
            *(found for form in forms for found in form.warnings()),
            *(found for column in self.columns for found in near_misses(self, column)),
            *unpicked_rows(self, forms),
        ]

    def with_text(self, name: str, text: str) -> Rows:
        """As `where` with one text, and remembered."""
        if (rows := self._by_text.get((name, text))) is None:
            rows = self._by_text[name, text] = self.where({name: text})
        return rows

    def long_form(self, when: str, value: str, horizon: Horizon) -> LongForm:
        key = self.column(when), self.column(value), horizon
        if (form := self._long_forms.get(key)) is None:
            form = self._long_forms[key] = LongForm(self, *key)
        return form

    def wide_form(self, horizon: Horizon) -> WideForm:
        if horizon not in self._wide_forms:
            self._wide_forms[horizon] = WideForm(self, horizon)
        return self._wide_forms[horizon]

    def truth_index(self, column: Column) -> Index:
        if column not in self._truth_indexes:
            self._truth_indexes[column] = Index(column.codes, [TRUTH.get(text.casefold()) for text in column.texts])
        return self._truth_indexes[column]
