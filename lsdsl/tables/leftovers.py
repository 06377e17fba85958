"""Warnings about rows that a model has passed over or taken in, perhaps by mistake."""

from __future__ import annotations

import numpy as np

from lsdsl.diagnostics import Diagnostic, counted, warning
from lsdsl.tables.column import Column
from lsdsl.tables.grid import loosely, quoted
from lsdsl.tables.series import LongForm, WideForm
from lsdsl.tables.sheet import Sheet, means_total

SHOWN = 5


def totals_rows(table: Sheet) -> list[Diagnostic]:
    for column in table.columns[:3]:
        for code, text in enumerate(column.texts):
            if means_total(text):
                row = table.row_numbers[np.flatnonzero(column.codes == code)[-1]]
                message = f"{table.name}, row {row}, looks like a totals row ({quoted(text)}), but is read as data"
                remedy = "delete it, or leave out a last row with the table option { footer_rows = 1 }; 0 keeps it"
                return [warning(message, help=remedy)]
    return []


def unpicked_rows(table: Sheet, forms: list[LongForm | WideForm]) -> list[Diagnostic]:
    if forms and not len(table):
        return [warning(f"{table.name} has no rows below its header, so every series from it is 0")]
    if not forms or not len(rows := np.flatnonzero(~np.logical_or.reduce([form.picked for form in forms]))):
        return []
    keys = [column for column in table.columns if column.sought] or table.columns[:1]
    notes = [
        f"row {table.row_numbers[row]}: "
        + ", ".join(f"{column.header} = {quoted(column.texts[column.codes[row]])}" for column in keys)
        for row in rows[:SHOWN]
    ]
    total = f", with a total of {np.nansum(forms[0].amounts[rows]):,.10g}" if len(forms) == 1 else ""
    message = f"{table.name} has {counted(len(rows), 'row')} that no item picked up{total}"
    return [warning(message, help="declare what they name, correct its spelling, or remove the rows", notes=notes)]


def near_misses(table: Sheet, column: Column) -> list[Diagnostic]:
    """Names that look like one that the model asked for, and yet are another."""
    if not column.sought:
        return []
    alike: dict[str, str] = {}
    for text in sorted(column.sought):
        alike.setdefault(_likeness(text), text)
    found = []
    for code, text in enumerate(column.texts):
        meant = alike.get(_likeness(text), text)
        if meant == text or not text or {meant, text} <= column.respelt:
            continue
        in_case = meant.casefold() == text.casefold()
        if in_case or text not in column.sought:
            place = table.place(int(np.argmax(column.codes == code)), column)
            how = "case" if in_case else "spaces, case, width or leading zeros"
            message = f"{place}: {quoted(text)} differs from {quoted(meant)} only in {how}, and does not match it"
            found.append(warning(message, help="if they are the same thing, spell them alike"))
        if len(found) == SHOWN:
            break
    return found


def _likeness(text: str) -> str:
    return loosely(text).lstrip("0")
