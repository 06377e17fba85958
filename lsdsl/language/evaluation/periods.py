"""Wherever a period is asked for, a date means the period that holds it."""

from __future__ import annotations

from datetime import date

from lsdsl.diagnostics import Position, refusal
from lsdsl.language.evaluation.operators import to_date
from lsdsl.language.evaluation.scope import Scope
from lsdsl.language.evaluation.values import Value, Word, origin, to_whole
from lsdsl.tables import Cell
from lsdsl.tables.grid import Fault, quoted
from lsdsl.tables.periods import periods_of


def to_period(scope: Scope, value: Value, position: Position, what: str) -> int:
    """It may lie outside the horizon."""
    if type(value) is Cell:
        return _of_cell(scope, value, position)
    if isinstance(value, str) and not isinstance(value, Word):
        return period_of_date(scope, value, position)
    return to_whole(value, position, what)


def period_of_date(scope: Scope, value: Value, position: Position) -> int:
    day, horizon = to_date(value, position), scope.horizon(position)
    if horizon.start is None:
        advice = f"give the horizon a calendar, such as `horizon {horizon.periods} weeks from {day}`"
        raise refusal(f"{day} is a date, but the horizon has no calendar", position, advice, origin(value))
    return horizon.number_of(day)


def _of_cell(scope: Scope, cell: Cell, position: Position) -> int:
    """A cell is read as `series` would read it, and each column only once."""
    known, column = scope.run.cell_periods, cell.column
    if column not in known:
        horizon = scope.horizon(position)
        known[column] = {}
        for text, period, day, number in zip(
            column.texts, periods_of(column, horizon), column.dates, column.numbers, strict=True
        ):
            if isinstance(period, int) and isinstance(day, date):
                period = horizon.number_of(day)
            elif isinstance(period, int) and isinstance(number, float):
                period = int(number)
            known[column][text] = period
    if isinstance(found := known[column][cell.text], int):
        return found
    fault = found or Fault(
        f"{quoted(cell.text)} is neither a period nor a date", "write a period's number, or a date like 2027-01-18"
    )
    raise refusal(f"{cell.place}: {fault.problem}", position, fault.help)
