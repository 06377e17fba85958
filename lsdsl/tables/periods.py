"""Which period a cell or a column heading stands for."""

from __future__ import annotations

import re
from datetime import date

from lsdsl.plant.horizon import Horizon
from lsdsl.tables.column import Column
from lsdsl.tables.dates import from_serial
from lsdsl.tables.grid import Fault, quoted

LABEL = re.compile(r"(period|p|t|day|week|wk|w|month)[ _.-]?(\d{1,6})", re.IGNORECASE)
YEAR_AND_NUMBER = re.compile(r"\d{4}[-/]\d\d|\d\d?[-/]\d{4}")
UNITS = {"day": "days", "week": "weeks", "wk": "weeks", "w": "weeks", "month": "months"}


def periods_of(column: Column, horizon: Horizon, labels: bool = True) -> list[int | Fault | None]:
    """For each distinct value its period: 0 before the horizon, one more than the last after it, None for no time."""
    periods: list[int | Fault | None] = []
    for text, day, number in zip(column.texts, column.dates, column.numbers, strict=True):
        if horizon.unit in ("days", "weeks") and YEAR_AND_NUMBER.fullmatch(text):
            remedy = "write a week like 2027-W03, or a date like 2027-03-01"
            periods.append(Fault(f"{quoted(text)} is ambiguous: it may be a week or a month", remedy))
        elif isinstance(day, date):
            periods.append(_of_date(text, day, horizon))
        elif isinstance(day, Fault):
            periods.append(day)
        elif isinstance(number, float):
            periods.append(_of_number(text, number, horizon))
        elif number.ambiguous:
            periods.append(number)
        else:
            periods.append(_of_label(text, horizon) if labels else None)
    return periods


def _of_date(text: str, day: date, horizon: Horizon) -> int | Fault:
    if horizon.start is None:
        remedy = f"give the horizon a calendar, such as `horizon {horizon.periods} weeks from {day}`"
        return Fault(f"{quoted(text)} is a date, but the horizon has no calendar", remedy)
    return horizon.period_of(day)


def _of_number(text: str, number: float, horizon: Horizon) -> int | Fault:
    day = from_serial(number) if number > max(horizon.periods, 20_000) else None
    if day and 1 <= horizon.period_of(day) <= horizon.periods:
        remedy = f"if it is a spreadsheet's number for {day}, add the table option {{ dates = serial }}"
        return Fault(f"{quoted(text)} is neither a period of the horizon nor a date", remedy)
    if not number.is_integer():
        return Fault(f"{quoted(text)} is not a whole period number")
    return int(min(max(number, 0), horizon.periods + 1))


def _of_label(text: str, horizon: Horizon) -> int | Fault | None:
    """`week 3` is period 3, unless the calendar's third week is another."""
    match = LABEL.fullmatch(text)
    if not match:
        return None
    unit = UNITS.get(match[1].lower())
    if unit and horizon.start:
        first = {"days": 1, "weeks": horizon.start.isocalendar().week, "months": horizon.start.month}[unit]
        if unit != horizon.unit or first != 1:
            remedy = "write a plain period number, a date, or a week with its year, such as 2027-W03"
            return Fault(f"{quoted(text)} is ambiguous: it may count from the start of the horizon or the year", remedy)
    return min(int(match[2]), horizon.periods + 1)
