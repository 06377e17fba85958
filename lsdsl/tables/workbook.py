"""Sheets of xlsx, xlsb, xls and ods workbooks."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from lsdsl.diagnostics import Diagnostic, ModelError, counted, did_you_mean, refusal, warning
from lsdsl.tables.grid import Fault, Grid, coded, quoted
from lsdsl.tables.options import TableOptions

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

MAX_SHEET_CELLS = 50_000_000
MERGED = Fault("the cell is merged with a number, which may be meant for each cell or for all together", "unmerge them")
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook

        from lsdsl.tables.faults import Package

        self._name = name
        with self._reading():
            self._package = Package(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @property
    def sheet_names(self) -> list[str]:
        return self._book.sheet_names

    def grid(self, sheet: str | None, options: TableOptions, warnings: list[Diagnostic]) -> Grid:
        from lsdsl.tables.faults import OUTDATED

        with self._reading():
            sheet = self._first_sheet(warnings) if sheet is None else self._find(sheet)
            cells = self._load(sheet)
            rows: list[list[Any]] = cells.to_python(skip_empty_area=False)
            outdated = 0
            for row, column, fault in self._package.faults(sheet):
                if fault is OUTDATED:
                    outdated += 1
                    continue
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = "" if fault.text in options.empty else fault
            for first, last in cells.merged_cell_ranges or ():
                _spread_merged(rows, first, last)
        name = f'{self._name}, sheet "{sheet}"'
        if outdated:
            message = (
                f"{name}, asks to be recalculated, so the values of {counted(outdated, 'formula')} may be out of date"
            )
            warnings.append(warning(message, help=OUTDATED.help))
        columns = [coded(column, options.empty) for column in zip_longest(*rows, fillvalue="")]
        return Grid(name, columns)

    def _load(self, sheet: str) -> CalamineSheet:
        # calamine allocates the whole rectangle, and aborts the process when it cannot.
        rows, columns = self._package.extent(sheet, MAX_SHEET_CELLS)
        if rows * columns > MAX_SHEET_CELLS:
            raise refusal(
                f'{self._name}, sheet "{sheet}", spans {rows:,} rows and {columns:,} columns, '
                f"which is more than {MAX_SHEET_CELLS:,} cells",
                help="clear stray cells far from the table, or save it as CSV",
            )
        return self._book.get_sheet_by_name(sheet)

    def _find(self, sheet: str) -> str:
        names = self.sheet_names
        found = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
        if not found:
            message = f"{self._name} has no sheet {quoted(sheet)}"
            raise refusal(message, help=did_you_mean(sheet, names), notes=[f"its sheets are {', '.join(names)}"])
        return sheet if sheet in found else found[0]

    def _first_sheet(self, warnings: list[Diagnostic]) -> str:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        if len(names) > 1:
            names = [name for name in names if self._load(name).start is not None] or names[:1]
        if len(names) > 1:
            message = f"{self._name} has several sheets, of which the first is read: {', '.join(names)}"
            warnings.append(warning(message, help=f'say which one after the file name, such as sheet "{names[0]}"'))
        return (names or self.sheet_names)[0]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (ModelError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a damaged file can make the Rust reader panic, which is no Exception
            raise refusal(
                f"cannot read the workbook {self._name}: {error}",
                help="open it in a spreadsheet program and save it again, without a password",
            ) from None


def _spread_merged(rows: list[list[Any]], first: tuple[int, int], last: tuple[int, int]) -> None:
    """A name or date that is merged over several rows belongs to each of them."""
    top, left = first
    if top >= len(rows) or left >= len(rows[top]) or sum(cell != "" for cell in rows[top]) < 2:
        return
    value = rows[top][left]
    for row in rows[top : last[0] + 1]:
        if isinstance(value, str | date):
            row[left : left + 1] = [value]
        else:
            row[left : last[1] + 1] = [MERGED] * len(row[left : last[1] + 1])
    rows[top][left] = value
