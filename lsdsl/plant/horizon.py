"""The periods of a plan and their calendar."""

from __future__ import annotations

import calendar
from bisect import bisect_right
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Literal


@dataclass(frozen=True)
class Horizon:
    periods: int
    unit: Literal["days", "weeks", "months"] | None = None
    start: date | None = None
    cyclic: bool = False  # the one period is then any unit of time, and its amounts are rates

    @cached_property
    def boundaries(self) -> tuple[date, ...]:
        """The first day of each period and of the one after the last; empty without a calendar."""
        if self.start is None:
            return ()
        if self.unit == "months":
            return tuple(_add_months(self.start, count) for count in range(self.periods + 1))
        days = 7 if self.unit == "weeks" else 1
        return tuple(self.start + timedelta(days * count) for count in range(self.periods + 1))

    def period_of(self, day: date) -> int:
        """The period that holds a day: 0 before the horizon, and one more than the last after it."""
        return bisect_right(self.boundaries, day)

    def number_of(self, day: date) -> int:
        """The same with the calendar carried on both ways: 0 is the period before the first, and -1 the one before."""
        assert self.start is not None
        if self.unit != "months":
            return (day - self.start).days // (7 if self.unit == "weeks" else 1) + 1
        months = (day.year - self.start.year) * 12 + day.month - self.start.month
        return months + (day >= _add_months(self.start, months))

    def label(self, period: int) -> str:
        """A column heading: the period's first day, or else its number."""
        return self.boundaries[period - 1].isoformat() if self.start else str(period)

    def phrase(self, period: int) -> str:
        """The period in a sentence, such as `week 3`."""
        return f"{self.unit[:-1] if self.unit else 'period'} {period}"


def _add_months(day: date, count: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
