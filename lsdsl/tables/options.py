"""The options of a `table` declaration. All but `query` settle something that is otherwise detected."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lsdsl.diagnostics import did_you_mean, refusal

OPTIONS = {
    "separator": 'The character between the cells of a text file, such as ";", or tab.',
    "encoding": 'The encoding of a text file, such as "cp1252" or "shift_jis".',
    "decimal": 'The decimal mark, "." or ",". The other one then separates thousands.',
    "dates": "How to read dates: day_first, month_first or year_first for 03/04/27, serial for a spreadsheet's 46391.",
    "header_row": "The number of the row that holds the column names. Rows above it are left out.",
    "first_row": "The number of the first row of data, to leave out a row of units below the header.",
    "footer_rows": "How many rows at the end, such as totals, to leave out.",
    "empty": 'A text, or a list of texts, that stands for an empty cell, such as "n/a".',
    "query": "The SQL that reads from a SQLite file or a server, as a text or a list of lines. `:name` is a param.",
}
CHOICES = {"decimal": (".", ","), "dates": ("day_first", "month_first", "year_first", "serial")}


@dataclass(frozen=True)
class TableOptions:
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    header_row: int | None = None
    first_row: int | None = None
    footer_rows: int | None = None
    empty: tuple[str, ...] = ()
    query: str | None = None


def table_options(given: Mapping[str, object]) -> TableOptions:
    """Checks the options as a model states them: strings, numbers and lists."""
    return TableOptions(**{name: _checked(name, value) for name, value in given.items()})


def _checked(name: str, value: object) -> Any:
    if name not in OPTIONS:
        known = f"the options are {', '.join(OPTIONS)}"
        raise refusal(f"a table has no option `{name}`", help=did_you_mean(name, OPTIONS) or known)
    if name in ("header_row", "first_row", "footer_rows"):
        least = 0 if name == "footer_rows" else 1
        if isinstance(value, bool) or not isinstance(value, int | float) or value % 1 or value < least:
            raise refusal(f"`{name}` must be a whole number, at least {least}", help=OPTIONS[name])
        return int(value)
    texts = list(value) if name in ("empty", "query") and isinstance(value, list | tuple) else [value]
    if not all(isinstance(text, str) for text in texts):
        raise refusal(f"`{name}` must be text", help=OPTIONS[name])
    if name == "query":
        return "\n".join(map(str, texts))
    return tuple(str(text).strip() for text in texts) if name == "empty" else _checked_text(name, str(value))


def _checked_text(name: str, text: str) -> str:
    if name == "separator":
        text = "\t" if text in ("tab", "\\t") else text
        valid = len(text) == 1 and text not in '"\r\n'
    elif name == "encoding":
        valid = _is_encoding(text)
    else:
        valid = text in CHOICES[name]
    if not valid:
        raise refusal(f"`{name}` cannot be `{text}`", help=did_you_mean(text, CHOICES.get(name, ())) or OPTIONS[name])
    return text


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True
