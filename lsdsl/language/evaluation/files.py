"""The files of one load: models are parsed once and tables read once, however many passes need them."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from lsdsl.diagnostics import Diagnostic, ModelError, Position, Source, refusal
from lsdsl.language import limits
from lsdsl.language.evaluation.spellings import Spellings
from lsdsl.language.messages import placed
from lsdsl.tables import Table, TableOptions, Workbooks, read_table, read_text, table_from_frame


def path_of(folder: Path, text: str) -> Path:
    """In a model's string two backslashes are one, which leaves a network path pointing at the local disk."""
    path = folder / text
    if re.match(r"\\[^\\/]+[\\/]", text) and not os.path.exists(path):
        advice = f'for a network share write "/{text.replace(chr(92), "/")}", or start with four backslashes'
        raise refusal(f"cannot find the file {text}", help=advice, notes=["in a string, two backslashes stand for one"])
    return path


class Files:
    def __init__(self, replacements: Mapping[str, object]) -> None:
        self.paths: dict[Path, None] = {}
        self.replacements = replacements
        self._text_warnings: list[Diagnostic] = []
        self._workbooks: Workbooks = {}
        self._tables: dict[object, tuple[Table | ModelError, Position]] = {}

    def source(self, path: Path) -> Source:
        self.paths[path] = None
        try:
            too_large = path.stat().st_size > limits.FILE_BYTES
        except (OSError, ValueError):
            too_large = False  # reading will say what is wrong
        if too_large:
            message = f"{path} is past the limit of {limits.FILE_BYTES:,} bytes for a model file"
            raise limits.exceeded(message, None, "move the data into a table")
        return Source(str(path), read_text(path, self._text_warnings))

    def table(self, name: str, path: Path, sheet: str | None, options: TableOptions, position: Position) -> Table:
        key = name if name in self.replacements else (path, sheet, options)
        if key not in self._tables:
            try:
                self._tables[key] = self._read(name, path, sheet, options), position
            except ModelError as error:
                self._tables[key] = placed(error, position), position
        if isinstance(table := self._tables[key][0], ModelError):
            raise ModelError(*table.diagnostics)
        return table

    def _read(self, name: str, path: Path, sheet: str | None, options: TableOptions) -> Table:
        if name in self.replacements:
            given = self.replacements[name]
            return given if isinstance(given, Table) else table_from_frame(given, name, options)
        self.paths[path] = None
        return read_table(path, sheet, options, self._workbooks)

    def tables(self) -> dict[Table, Position]:
        return {table: position for table, position in self._tables.values() if isinstance(table, Table)}

    def warnings(self, spellings: Spellings | None) -> list[Diagnostic]:
        return self._text_warnings + [
            replace(each, position=position)
            for table, position in self.tables().items()
            for each in (*(spellings.notes(table) if spellings else ()), *table.warnings())
        ]
