"""Sheets of xlsx, xlsb, xls and ods workbooks."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lsdsl.diagnostics import ModelError, did_you_mean, refusal
from lsdsl.tables.grid import Grid, coded, quoted
from lsdsl.tables.options import TableOptions

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook

        self._name = name
        self._data = data
        with self._reading():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def grid(self, sheet: str | None, options: TableOptions) -> Grid:
        with self._reading():
            sheet = self._only_sheet() if sheet is None else self._find(sheet)
            rows: list[list[Any]] = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        columns = [coded(cells, options.empty) for cells in zip(*rows, strict=True)]
        return Grid(f'{self._name}, sheet "{sheet}"', columns)

    def _find(self, sheet: str) -> str:
        names = self._book.sheet_names
        found = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
        if not found:
            message = f"{self._name} has no sheet {quoted(sheet)}"
            raise refusal(message, help=did_you_mean(sheet, names), notes=[f"its sheets are {', '.join(names)}"])
        return sheet if sheet in found else found[0]

    def _only_sheet(self) -> str:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        if len(names) > 1:
            names = [name for name in names if self._book.get_sheet_by_name(name).start is not None] or names[:1]
        if len(names) > 1:
            raise refusal(
                f"{self._name} has several sheets: {', '.join(names)}",
                help=f'say which one after the file name: sheet "{names[0]}"',
            )
        return (names or self._book.sheet_names)[0]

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
