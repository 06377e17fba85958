"""Finds the table within a grid: its header, its rows, and what is only decoration."""

from __future__ import annotations

import numpy as np

from lsdsl.diagnostics import Diagnostic, counted, refusal, warning
from lsdsl.tables.grid import Codes, Grid, text_of
from lsdsl.tables.leftovers import totals_rows
from lsdsl.tables.options import TableOptions
from lsdsl.tables.table import Table

HEADER_SEARCH_ROWS = 40


def lay_out(grid: Grid, options: TableOptions, warnings: list[Diagnostic]) -> Table:
    if not any(column.codes.any() for column in grid.columns):
        raise refusal(f"{grid.name} is empty", help="a table needs at least a row of column names")
    filled = np.zeros(len(grid.columns[0].codes), dtype=np.int32)
    for column in grid.columns:
        filled += column.codes != 0
    header = _find_header(grid, filled) if options.header_row is None else options.header_row - 1
    if header >= len(filled) or not filled[header]:
        raise refusal(f"{grid.name} has nothing in row {header + 1}, which `header_row` names")
    rows = (np.flatnonzero(filled[header + 1 :]) + header + 1).astype(np.int32)
    rows = rows[rows + 1 >= (options.first_row or 0)]
    rows = _without_repeated_headers(grid, header, rows[: max(0, len(rows) - (options.footer_rows or 0))])
    _check_widths(grid, header, rows, warnings)
    headed = [column for column in grid.columns if column.codes[header]]
    table = Table(
        grid.name,
        [column.values[column.codes[header]] for column in headed],
        [column.take(rows) for column in headed],
        header + 1,
        rows + 1,
        options,
        grid.separator,
        warnings,
    )
    if options.footer_rows is None:
        warnings += totals_rows(table)
    return table


def _find_header(grid: Grid, filled: Codes) -> int:
    """The first row that is no title. A title is narrower than the table, and very narrow or set apart."""
    rows = np.flatnonzero(filled)[:HEADER_SEARCH_ROWS].tolist()
    typical = int(np.sort(filled[rows])[len(rows) * 3 // 4])
    first = grid.columns[0]
    for place, row in enumerate(rows[:-1]):
        gap = next((later for later in rows[place + 1 : place + 6] if not filled[later - 1]), None)
        half = filled[row] * 2 <= typical
        set_apart = gap is not None and filled[row:gap].max() < filled[gap] and (half or _is_all_words(grid, gap))
        narrow = half and (filled[row] == 1 or not _is_all_words(grid, row))
        comment = text_of(first.values[first.codes[row]]).startswith("# ") and filled[row] != typical
        if not (set_apart or narrow or comment):
            return row
    return rows[-1]


def _is_all_words(grid: Grid, row: int) -> bool:
    cells = [column.values[column.codes[row]] for column in grid.columns if column.codes[row]]
    return all(isinstance(cell, str) and not cell[0].isdigit() for cell in cells)


def _without_repeated_headers(grid: Grid, header: int, rows: Codes) -> Codes:
    """Joined files and paged reports repeat their header."""
    if len(grid.columns) == 1:
        return rows
    repeated = np.ones(len(rows), dtype=bool)
    for column in grid.columns:
        repeated &= column.codes[rows] == column.codes[header]
    return rows[~repeated]


def _check_widths(grid: Grid, header: int, rows: Codes, warnings: list[Diagnostic]) -> None:
    """A row with too many or too few separators has its values under the wrong names."""
    if grid.widths is None:
        return
    width = int(grid.widths[header])
    named = max(place for place, column in enumerate(grid.columns, 1) if column.codes[header])
    for column in grid.columns[width:]:
        if len(long := rows[column.codes[rows] != 0]):
            raise refusal(
                f"{grid.name}, row {long[0] + 1}, has {grid.widths[long[0]]} cells, "
                f"but the header in row {header + 1} has {width}",
                help=f'put a cell that contains `{grid.separator}` in quotation marks, such as "1{grid.separator}5"; '
                "or correct the reading with the table option `separator` or `header_row`",
            )
    if len(short := rows[grid.widths[rows] < named]):
        warnings.append(
            warning(
                f"{grid.name} has {counted(len(short), 'row')} with fewer cells than the header's {named}",
                help="the last columns count as empty there; check that no separator is missing, "
                "or leave out closing notes with the table option `footer_rows`",
                notes=[f"the first is row {short[0] + 1}, with {grid.widths[short[0]]}"],
            )
        )
