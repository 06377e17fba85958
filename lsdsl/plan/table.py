"""A plain table of results, which knows nothing of how it is shown."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from lsdsl.plant.horizon import Horizon
from lsdsl_backends.program import Flags, Floats

# A `share` is a fraction, shown as a percentage.
Kind = Literal["text", "period", "date", "count", "number", "money", "share"]
Value = str | int | float | date | None
Row = tuple[Value, ...]


@dataclass(frozen=True, eq=False)
class ResultTable:
    """Users' scripts rely on the names of tables and columns, so a released one stays."""

    name: str  # of the CSV file, the sheet and the DataFrame: lower case with underscores, at most 31 characters
    title: str
    columns: Mapping[str, Kind]
    rows: Sequence[Row]  # None is an empty cell
    summary: bool = False  # the terminal shows its first rows

    def column(self, name: str) -> list[Value]:
        position = list(self.columns).index(name)
        return [row[position] for row in self.rows]

    def without(self, *names: str) -> ResultTable:
        kept = [place for place, name in enumerate(self.columns) if name not in names]
        columns = {name: kind for name, kind in self.columns.items() if name not in names}
        return replace(self, columns=columns, rows=[tuple(row[place] for place in kept) for row in self.rows])

    def records(self) -> list[dict[str, object]]:
        """The rows as JSON holds them."""
        cells = ([cell.isoformat() if isinstance(cell, date) else cell for cell in row] for row in self.rows)
        return [dict(zip(self.columns, row, strict=True)) for row in cells]

    def dated(self, horizon: Horizon) -> ResultTable:
        """The table with each period's first day after the `period` column, where there is a calendar."""
        if horizon.start is None or "period" not in self.columns or "date" in self.columns:
            return self
        after = list(self.columns).index("period") + 1
        columns = list(self.columns.items())
        columns.insert(after, ("date", "date"))
        days: dict[Value, date] = dict(enumerate(horizon.boundaries[:-1], 1))
        rows = [(*row[:after], days.get(row[after - 1]), *row[after:]) for row in self.rows]
        return replace(self, columns=dict(columns), rows=rows)


def rows_by_period(names: Sequence[str], *arrays: Floats, keep: Flags | None = None) -> list[Row]:
    """A row of name, period and values for each cell of arrays that are by name and period. NaN is an empty cell."""
    named, periods = np.nonzero(np.ones(arrays[0].shape, dtype=bool) if keep is None else keep)
    labels = np.array(names, dtype=object)[named].tolist()
    return list(zip(labels, (periods + 1).tolist(), *(_cells(array[named, periods]) for array in arrays), strict=True))


def _cells(values: Floats) -> list[float | None]:
    rounded = np.round(values, 9) + 0.0  # without the solver's noise, and without -0
    missing = np.isnan(rounded)
    return np.where(missing, None, rounded.astype(object)).tolist() if missing.any() else rounded.tolist()  # type: ignore[call-overload]
