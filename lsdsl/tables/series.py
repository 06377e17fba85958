"""Long and wide tables as values by period. Each is prepared once for all rows, so one series costs microseconds."""

from __future__ import annotations

import numpy as np

from lsdsl.diagnostics import Diagnostic, counted, refusal, warning
from lsdsl.plant.horizon import Horizon
from lsdsl.plant.series import Series
from lsdsl.tables.column import Column
from lsdsl.tables.grid import Codes, Fault, quoted
from lsdsl.tables.periods import periods_of
from lsdsl.tables.sheet import Sheet


class LongForm:
    """One column says when, another how much."""

    def __init__(self, table: Sheet, when: Column, value: Column, horizon: Horizon) -> None:
        self._table, self._when, self._value, self._horizon = table, when, value, horizon
        self._periods = periods_of(when, horizon)
        self._slots = np.array([period if isinstance(period, int) else 0 for period in self._periods], np.int32)
        self._slots = self._slots[when.codes]
        self.amounts = _amounts(value)
        undated = np.array([not isinstance(period, int) for period in self._periods])[when.codes]
        self._unreadable = np.isnan(self.amounts) | (undated & ((when.codes != 0) | (self.amounts != 0)))
        self._all_readable = not self._unreadable.any()
        self.picked = np.zeros(len(table), dtype=bool)

    def series(self, rows: Codes) -> Series:
        if not self._all_readable and (unreadable := rows[self._unreadable[rows]]).size:
            self._refuse(int(unreadable[0]))
        self.picked[rows] = True
        sums = np.bincount(self._slots.take(rows), self.amounts.take(rows), self._horizon.periods + 2)
        return sums[1:-1].astype(np.float64, copy=False)

    def warnings(self) -> list[Diagnostic]:
        outside = (self._slots == 0) | (self._slots > self._horizon.periods)
        rows = np.flatnonzero(outside & self.picked & (self._when.codes != 0))
        if not len(rows):
            return []
        first = f"the first is row {self._table.row_numbers[rows[0]]}, at {quoted(self._text(rows[0]))}"
        what = f"{counted(len(rows), 'row')} outside the horizon"
        return [_left_out(self._table, what, f"{np.nansum(self.amounts[rows]):,.10g}", first, self._horizon)]

    def _text(self, row: int) -> str:
        return self._when.texts[self._when.codes[row]]

    def _refuse(self, row: int) -> None:
        period = self._periods[self._when.codes[row]]
        if isinstance(period, int):
            fault = self._value.numbers[self._value.codes[row]]
            assert isinstance(fault, Fault)
            raise self._table.error(row, self._value, fault)
        what = f"{quoted(self._text(row))} is not" if self._text(row) else "the cell is empty, but must be"
        remedy = "write a period such as 3, a date such as 2027-01-18 or a week such as 2027-W03"
        raise self._table.error(row, self._when, period or Fault(f"{what} a period number or a date", remedy))


class WideForm:
    """Each period has a column."""

    def __init__(self, table: Sheet, horizon: Horizon) -> None:
        self._table, self._horizon = table, horizon
        dated = _period_columns(table, horizon)
        self._columns = [column for column, _ in dated]
        self._slots = np.array([period for _, period in dated])
        self._cells = np.column_stack([_amounts(column) for column in self._columns])
        self.amounts = self._cells.sum(axis=1)
        self.picked = np.zeros(len(table), dtype=bool)

    def series(self, row: int) -> Series:
        if np.isnan(self.amounts[row]):
            for column in self._columns:
                if column.codes[row] and isinstance(fault := column.numbers[column.codes[row]], Fault):
                    raise self._table.error(row, column, fault)
        self.picked[row] = True
        return np.bincount(self._slots, self._cells[row], self._horizon.periods + 2)[1:-1].astype(float, copy=False)

    def warnings(self) -> list[Diagnostic]:
        found = []
        outside = np.flatnonzero((self._slots == 0) | (self._slots > self._horizon.periods))
        if (dropped := self._cells[:, outside][self.picked]).any():
            what = f"{counted(len(outside), 'column')} outside the horizon"
            first = f"the first is {quoted(self._columns[outside[0]].header)}"
            found.append(_left_out(self._table, what, f"{dropped.sum():,.10g}", first, self._horizon))
        if missing := sorted(set(range(1, self._horizon.periods + 1)) - set(self._slots.tolist())):
            more = f" and {counted(len(missing) - 1, 'later period')}" if len(missing) > 1 else ""
            message = f"{self._table.name} has no column for {self._horizon.phrase(missing[0])}{more}"
            found.append(warning(message, help="a period without a column is 0"))
        return found


def _period_columns(table: Sheet, horizon: Horizon) -> list[tuple[Column, int]]:
    headers = table.headers
    periods = periods_of(headers, horizon, labels=False)
    if all(period is None for period in periods):
        periods = periods_of(headers, horizon)
    dated = []
    for column, code in zip(table.columns, headers.codes.tolist(), strict=True):
        period = periods[code]
        if isinstance(period, Fault):
            raise refusal(f"{table.name}, header: {period.problem}", help=period.help)
        if period is not None:
            dated.append((table.column(column.header), period))  # by name, which refuses a repeated heading
    if not dated:
        raise refusal(
            f"{table.name} has no columns headed by period numbers or dates",
            help='for a table with a row per period, write series(rows, "when", "value")',
            notes=[table.describe_columns()],
        )
    return dated


def _amounts(column: Column) -> Series:
    """Each row's number: 0 for an empty cell, NaN for an unreadable one."""
    numbers = [np.nan if isinstance(number, Fault) else number for number in column.numbers[1:]]
    return np.array([0.0, *numbers])[column.codes]


def _left_out(table: Sheet, what: str, total: str, first: str, horizon: Horizon) -> Diagnostic:
    span = f"periods 1 to {horizon.periods}"
    if horizon.start:
        span += f", from {horizon.start} to before {horizon.boundaries[-1]}"
    return warning(
        f"{table.name} has {what}, with a total of {total}, which the plan leaves out",
        notes=[first, f"the horizon is {span}"],
    )
