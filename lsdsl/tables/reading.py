"""The ways to get a Table."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from lsdsl.diagnostics import Diagnostic, refusal
from lsdsl.tables.delimited import delimited_grid
from lsdsl.tables.grid import coded, tidy
from lsdsl.tables.layout import lay_out
from lsdsl.tables.options import TableOptions
from lsdsl.tables.parquet import is_parquet, parquet_table
from lsdsl.tables.table import Table
from lsdsl.tables.text import read_bytes
from lsdsl.tables.workbook import SIGNATURES, Workbook

Workbooks = dict[Path, Workbook]
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
SQLITE = b"SQLite format 3\0"


def read_table(
    path: str | Path, sheet: str | None = None, options: TableOptions | None = None, workbooks: Workbooks | None = None
) -> Table:
    """Reads a text file, a Parquet file or a sheet. Calls that share `workbooks` open each workbook once."""
    path, options = Path(path), options or TableOptions()
    workbooks = {} if workbooks is None else workbooks
    warnings: list[Diagnostic] = []
    if path not in workbooks:
        data = _content(path)
        if is_parquet(data):
            if sheet is not None:
                raise refusal(f"{path} is a Parquet file, which has no sheets", help=f'remove sheet "{sheet}"')
            return parquet_table(data, str(path), options)
        if not data.startswith(SIGNATURES):
            _check_is_text(path, data, sheet)
            return lay_out(delimited_grid(data, str(path), options, warnings), options, warnings)
        workbooks[path] = Workbook(data, str(path))
    return lay_out(workbooks[path].grid(sheet, options, warnings), options, warnings)


def table_from_frame(frame: Any, name: str, options: TableOptions | None = None) -> Table:
    """A pandas DataFrame as a table. Named index levels count as columns, and rows are numbered from 1."""
    if not all(hasattr(frame, attribute) for attribute in ("columns", "index", "reset_index")):
        raise refusal(f"the table `{name}` must be a pandas DataFrame, not {type(frame).__name__}")
    if levels := [level for level in frame.index.names if level is not None and level not in frame.columns]:
        frame = frame.reset_index(levels)
    options = options or TableOptions()
    columns = [
        coded(cells.astype(object).where(cells.notna(), "").tolist(), options.empty) for _, cells in frame.items()
    ]
    headers = [tidy(header) for header in frame.columns.tolist()]
    row_numbers = np.arange(1, len(frame) + 1, dtype=np.int32)
    return Table(f"data frame `{name}`", headers, columns, 0, row_numbers, options, None, [])


def _content(path: Path) -> bytes:
    """A database may be far too large to read only to say that it is one."""
    if os.path.isfile(path) and read_bytes(path, len(SQLITE)) == SQLITE:
        advice = 'say what to read with a table option such as { query = "select * from orders" }'
        raise refusal(f"{path} is a SQLite database, which needs a query", help=advice)
    return read_bytes(path)


def _check_is_text(path: Path, data: bytes, sheet: str | None) -> None:
    """Some systems export text or HTML under a workbook's name."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES and (sheet is not None or data.lstrip().startswith(b"<")):
        raise refusal(f"{path} is not a workbook, despite its name", help="open it and save it as xlsx")
    if sheet is not None:
        raise refusal(f"{path} is a text file, which has no sheets", help=f'remove sheet "{sheet}"')
