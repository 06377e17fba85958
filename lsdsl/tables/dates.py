"""Dates as people write them. A week or a month stands for its first day."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import date, timedelta

ORDERS = ("day_first", "month_first", "year_first")
SERIAL_ZERO = date(1899, 12, 30)
MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février febrero febbraio februari fevereiro",
    "march märz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
WEEK = r"(?:w|wk|week|cw|kw)\.? ?(?P<week>\d\d?)"
NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
YEAR = r"(?P<year>\d{4}|\d\d)"
UNAMBIGUOUS = (
    r"(?P<year>\d{4})(?:[-/.年] ?)(?P<month>\d\d?)(?:[-/.月] ?)(?P<day>\d\d?)[.日]?",
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    rf"(?P<year>\d{{4}})[-/ ]?{WEEK}(?:-?(?P<weekday>[1-7]))?",
    rf"{WEEK}[-/., ]+(?P<year>\d{{4}})",
    r"(?P<year>\d{4})[-/m](?P<month>\d\d)",
    r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
    rf"{DAY}[-/ ]?(?:de )?{NAME}[-/, ]*(?:de )?{YEAR}",
    rf"{NAME}[-/ ]{DAY}[-/, ]+{YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{NAME}(?:[-/ ]{DAY})?",
    rf"{NAME}[-/ ]?(?P<year>\d{{4}})",
    rf"{NAME}(?:-| ')(?P<year>\d\d)",
)
NUMERIC = r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)"
TIME_OF_DAY = r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?$"
WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "


def date_readings(text: str) -> dict[str, date] | None:
    """The text's date under each order with which it is one; None if it does not even look like a date."""
    if len(text) > 60:
        return None
    text = re.sub(WEEKDAY, "", re.sub(TIME_OF_DAY, "", " ".join(text.lower().split())))
    if match := re.fullmatch(NUMERIC, text):
        return _numeric_readings(match[1], match[3], match[4])
    for pattern in UNAMBIGUOUS:
        if match := re.fullmatch(pattern, text):
            parts = match.groupdict()
            if "name" in parts and not _month(parts["name"]):
                continue
            day = _from_parts(parts)
            return dict.fromkeys(ORDERS, day) if day else {}
    return None


def from_serial(number: float) -> date | None:
    return SERIAL_ZERO + timedelta(int(number)) if 61 <= number < 2_958_466 else None


def _numeric_readings(first: str, second: str, third: str) -> dict[str, date]:
    readings = {
        "day_first": _valid(date, _year(third), int(second), int(first)),
        "month_first": _valid(date, _year(third), int(first), int(second)),
        "year_first": _valid(date, _year(first), int(second), int(third)),
    }
    return {order: day for order, day in readings.items() if day}


def _from_parts(parts: dict[str, str]) -> date | None:
    year = _year(parts["year"])
    if "week" in parts:
        return _valid(date.fromisocalendar, year, int(parts["week"]), int(parts.get("weekday") or 1))
    month = _month(parts["name"]) if "name" in parts else int(parts["month"])
    return _valid(date, year, month, int(parts.get("day") or 1))


def _valid(make: Callable[[int, int, int], date], year: int, second: int, third: int) -> date | None:
    try:
        return make(year, second, third)
    except ValueError:
        return None


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 70 else 1900)


def _month(start: str) -> int:
    """The month whose name starts so, or 0 unless there is exactly one."""
    months = [number for number, names in enumerate(MONTH_NAMES, 1) if f" {start}" in f" {names}"]
    return months[0] if len(months) == 1 else 0
