"""Tables whose source names the columns and types the cells, as Parquet files and databases do."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from importlib.util import find_spec

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.tables.grid import Coded, Fault, tidy
from lsdsl.tables.leftovers import totals_rows
from lsdsl.tables.options import TableOptions
from lsdsl.tables.table import Table

MOST_CELLS = 200_000_000
BINARY = Fault("the cell holds binary data", "convert the column to text or numbers", text="#BINARY")
NESTED = Fault("the cell holds a list or a record", "give each value a row or a column of its own", text="#NESTED")


@dataclass(frozen=True)
class Records:
    headers: Sequence[str]
    columns: Sequence[Coded]

    @property
    def rows(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def table(self, name: str, options: TableOptions) -> Table:
        """Rows are numbered from 1."""
        if options.header_row is not None:
            raise refusal(f"{name} names its columns itself", help="remove the table option `header_row`")
        rows = np.arange((options.first_row or 1) - 1, self.rows - (options.footer_rows or 0), dtype=np.int32)
        columns = [column.take(rows) for column in self.columns]
        table = Table(name, list(map(tidy, self.headers)), columns, 0, rows + 1, options, None, [])
        if options.footer_rows is None:
            table.reading_warnings += totals_rows(table)
        return table


def plain(cells: Iterable[object]) -> list[object]:
    """Typed values as cells that a `Coder` takes."""
    return [cell if type(cell) in (str, int) else _plain(cell) for cell in cells]


def _plain(cell: object) -> object:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float | Decimal) and cell != cell:
        return "NaN"  # as text, so that the option `empty` can name it
    if isinstance(cell, Decimal) and cell.is_finite() and cell == int(cell):
        return int(cell)  # a long article number keeps all its digits
    if isinstance(cell, bytes | bytearray | memoryview):
        try:
            return str(cell, "utf-8")
        except UnicodeError:
            return BINARY
    return cell if isinstance(cell, Hashable) and not isinstance(cell, tuple) else NESTED


def require(package: str, extra: str, purpose: str) -> None:
    if find_spec(package) is None:
        advice = f"run `pip install {package}`, or install lsdsl with its extra `{extra}`"
        raise refusal(f"{purpose} needs the package {package}", help=advice)
