"""A sheet's cells before anything is known about them, column by column, each distinct value held once."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.int32]
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
OTHER_WIDTH = re.compile("[\uff01-\uffee]+")
UNSEEN = dict.fromkeys(map(ord, INVISIBLE + "\xad"))


@dataclass(frozen=True, slots=True)
class Fault:
    """A cell that cannot be read as what is asked of it. It is an error only once a model uses it."""

    problem: str
    help: str = ""
    ambiguous: bool = False
    text: str = "#ERROR"  # what a spreadsheet shows in its place


Value = str | float | date | Fault


@dataclass(frozen=True, slots=True)
class Coded:
    """Cell `i` holds `values[codes[i]]`. Code 0, and no other, is the empty cell."""

    codes: Codes
    values: list[Value]

    def take(self, rows: NDArray[Any]) -> Coded:
        """Some of the cells, without the values that they no longer use."""
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = used[0] = True
        renumbered = (np.cumsum(used) - 1).astype(np.int32)
        return Coded(renumbered[codes], [self.values[code] for code in np.flatnonzero(used).tolist()])


@dataclass(frozen=True, slots=True)
class Repeating:
    """Cell `i` is `texts[positions[i]]`."""

    texts: list[str]
    positions: NDArray[np.intp]


class Coder:
    """Collects one column, a batch of cells at a time."""

    def __init__(self, empty_cells: int = 0) -> None:
        self._codes: defaultdict[object, int] = defaultdict(count().__next__)
        self._batches = [np.full(empty_cells, self._codes[""], dtype=np.int32)]

    def add(self, cells: Sequence[object] | Repeating) -> None:
        given, positions = (cells.texts, cells.positions) if isinstance(cells, Repeating) else (cells, slice(None))
        self._batches.append(np.fromiter(map(self._codes.__getitem__, given), np.int32, len(given))[positions])

    def finish(self, empty: Iterable[str]) -> Coded:
        codes: dict[Value, int] = dict.fromkeys(("", *empty), 0)
        values: list[Value] = [""]
        renumbered = []
        for value in map(tidy, self._codes):
            code = codes.setdefault(value, len(values))
            if code == len(values):
                values.append(value)
            renumbered.append(code)
        return Coded(np.array(renumbered, dtype=np.int32)[np.concatenate(self._batches)], values)


@dataclass(frozen=True)
class Grid:
    name: str  # for messages: the file, and the sheet if there is one
    columns: list[Coded]
    separator: str | None = None
    widths: Codes | None = None  # in a text file, how many cells each row has


def coded(cells: Sequence[object], empty: Iterable[str]) -> Coded:
    """A column of typed cells."""
    coder = Coder()
    # As dictionary keys, True and 1 would be the same cell.
    coder.add([str(cell).lower() if isinstance(cell, bool) else cell for cell in cells])
    return coder.finish(empty)


def tidy(cell: object) -> Value:
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip().strip(INVISIBLE).strip())
    if isinstance(cell, datetime):
        return cell.date() if cell.time() == time() else cell.replace(tzinfo=None)
    if isinstance(cell, float | date | Fault):
        return cell
    if (isinstance(cell, int) and abs(cell) < 2**53) or isinstance(cell, Decimal):
        return float(cell)
    return str(cell)


def text_of(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
    return value.text if isinstance(value, Fault) else str(value)


def loosely(text: str) -> str:
    """What is left of a name without its case, spacing and character width. `m²` and `m2` still differ."""
    if not text.isascii():
        text = OTHER_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text).translate(UNSEEN)
        text = unicodedata.normalize("NFD", text)
    return "".join(text.casefold().split())


def quoted(text: str) -> str:
    return f"`{text}`" if len(text) <= 60 else f"`{text[:57]}…`"
