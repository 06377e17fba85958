"""Finds error cells and formulas with no saved value, which calamine reports as empty cells."""

from __future__ import annotations

import io
import posixpath
import re
import struct
from collections.abc import Iterator
from itertools import islice, product
from xml.etree import ElementTree
from zipfile import ZipFile

from lsdsl.tables.grid import Fault, quoted

Faults = Iterator[tuple[int, int, Fault]]  # row and column, from 0

RECALCULATE = "open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it"
UNSAVED = Fault(
    "the cell holds a formula with no saved value",
    RECALCULATE,
)
OUTDATED = Fault("the formula's saved value may be out of date", RECALCULATE)  # a warning: the value is still read
STALE = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)["']""")
ZERO = re.compile(r"\s*[-+]?0*\.?0*\s*")
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
XLSB_ROW, XLSB_ERROR, XLSB_FORMULA_ERROR, XLSB_SHEET = 0, 3, 11, 156
MAX_REPEATS, MAX_SPILLED = 10_000, 2_000_000


class Package:
    """The parts of a workbook, looked at beside calamine."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._archive = ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        self._parts = (
            {name.replace("\\", "/").lower(): name for name in self._archive.namelist()} if self._archive else {}
        )

    def faults(self, sheet: str) -> Faults:
        if self._archive is None:
            return _xls_faults(self._data, sheet)
        if "content.xml" in self._parts:
            return _ods_faults(self._read("content.xml"), sheet)
        if "xl/workbook.bin" in self._parts:
            return _xlsb_faults(self._read(self._xlsb_part(sheet)))
        stale = STALE.search(self._read("xl/workbook.xml")) is not None
        return _xlsx_faults(self._read(self._xlsx_part(sheet)), stale)

    def extent(self, sheet: str, beyond: int) -> tuple[int, int]:
        """The rows and columns of an xlsx sheet's values if it declares more cells than `beyond`, else zeros."""
        if "xl/workbook.xml" not in self._parts:
            return 0, 0
        part = self._xlsx_part(sheet)
        declared = re.search(rb'dimension ref="\w+:([A-Z]+\d+)"', self._read(part, 4000))
        row, column = _address(declared[1].decode()) if declared else (0, 0)
        if (row + 1) * (column + 1) <= beyond:
            return 0, 0
        cells = re.findall(rb'<c r="([A-Z]+\d+)"[^>/]*><', self._read(part))
        rows, columns = zip((0, 0), *(_address(cell.decode()) for cell in cells), strict=True)
        return max(rows) + 1, max(columns) + 1

    def _read(self, part: str, size: int = -1) -> bytes:
        assert self._archive is not None
        with self._archive.open(self._parts[part.lower()]) as file:
            return file.read(size)

    def _xlsx_part(self, sheet: str) -> str:
        sheets = ElementTree.fromstring(self._read("xl/workbook.xml")).findall(".//{*}sheet")
        attributes = next(_attributes(element) for element in sheets if element.get("name") == sheet)
        return self._target("xl/_rels/workbook.xml.rels", attributes["id"])

    def _xlsb_part(self, sheet: str) -> str:
        for kind, record in _xlsb_records(self._read("xl/workbook.bin")):
            if kind == XLSB_SHEET:
                end = 12 + 2 * int.from_bytes(record[8:12], "little")
                if record[end + 4 :].decode("utf-16-le") == sheet:
                    return self._target("xl/_rels/workbook.bin.rels", record[12:end].decode("utf-16-le"))
        raise KeyError(sheet)

    def _target(self, relations: str, identifier: str) -> str:
        targets = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(self._read(relations))}
        target = targets[identifier]
        return posixpath.normpath(target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}")


def _error(text: str) -> Fault:
    remedy = f'correct its formula; or, if it means no value, add the table option {{ empty = "{text}" }}'
    return Fault(f"the cell holds the error {quoted(text)}", remedy, text=text)


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _address(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


def _xlsx_faults(xml: bytes, stale: bool) -> Faults:
    """A library that cannot calculate saves 0 or nothing for a formula, and marks the workbook as `stale`."""
    if not re.search(rb"""t=["']e["']""", xml) and not re.search(rb"<(?:\w+:)?f[ >/]", xml):
        return
    stale = stale or STALE.search(xml) is not None
    spilled: set[tuple[int, int]] = set()  # the cells that an array formula fills, of which only the first holds it
    for row, column, cell in _xlsx_cells(xml):
        saved, formula = cell.findtext("{*}v"), cell.find("{*}f")
        if formula is not None and formula.get("t") in ("array", "dataTable"):
            spilled.update(_span(formula.get("ref", "")))
        if cell.get("t") == "e":
            yield row, column, _error(saved or "#ERROR")
        elif (formula is not None or (row, column) in spilled) and cell.get("t") not in ("inlineStr", "s"):
            if saved is None or (not saved and (stale or cell.get("t") != "str")) or (stale and ZERO.fullmatch(saved)):
                yield row, column, UNSAVED
            elif stale:
                yield row, column, OUTDATED
        spilled.discard((row, column))
    yield from ((row, column, UNSAVED) for row, column in spilled)


def _span(reference: str) -> Iterator[tuple[int, int]]:
    if ":" not in reference:
        return iter(())
    (top, left), (bottom, right) = map(_address, reference.replace("$", "").split(":"))
    return islice(product(range(top, bottom + 1), range(left, right + 1)), MAX_SPILLED)


def _xlsx_cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = _address(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                yield row, column, cell
            element.clear()


def _ods_faults(xml: bytes, sheet: str) -> Faults:
    if b":formula=" not in xml and b'value-type="error"' not in xml:
        return
    tables = ElementTree.fromstring(xml).findall(".//{*}table")
    row = 0
    for line in next(table for table in tables if _attributes(table).get("name") == sheet).findall(".//{*}table-row"):
        height, column = int(_attributes(line).get("number-rows-repeated", 1)), 0
        for cell in line:
            attributes = _attributes(cell)
            width, shown = int(attributes.get("number-columns-repeated", 1)), "".join(cell.itertext())
            types = [value for name, value in cell.attrib.items() if name.endswith("}value-type")]
            unsaved = "formula" in attributes and not types and not len(cell)
            if unsaved or "error" in types or ("formula" in attributes and shown in ERROR_CODES.values()):
                for repeat in range(min(height * width, MAX_REPEATS)):
                    yield row + repeat // width, column + repeat % width, UNSAVED if unsaved else _error(shown)
            column += width
        row += height


def _xlsb_faults(part: bytes) -> Faults:
    row = 0
    for kind, record in _xlsb_records(part):
        if kind == XLSB_ROW:
            row = int.from_bytes(record[:4], "little")
        elif kind in (XLSB_ERROR, XLSB_FORMULA_ERROR):
            column, _style, code = struct.unpack_from("<IIB", record)
            yield row, column, _error(ERROR_CODES.get(code, "#ERROR"))


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record is its kind and its size, both seven bits to a byte, and its content."""
    stream = io.BytesIO(part)

    def number() -> int:
        value = shift = 0
        while (byte := stream.read(1)[0]) & 0x80:
            value, shift = value | (byte & 0x7F) << shift, shift + 7
        return value | byte << shift

    while stream.tell() < len(part):
        yield number(), stream.read(number())


def _xls_faults(data: bytes, sheet: str) -> Faults:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO())
    cells = book.sheet_by_name(sheet)
    for row in range(cells.nrows):
        for column, kind in enumerate(cells.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield row, column, _error(ERROR_CODES.get(cells.cell_value(row, column), "#ERROR"))
