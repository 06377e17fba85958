"""The files of one load: models are parsed once and tables read once, however many passes need them."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lsdsl.diagnostics import Diagnostic, ModelError, Position, Source, refusal
from lsdsl.language import limits
from lsdsl.language.evaluation.queries import address_refused, bound_statement
from lsdsl.language.evaluation.scope import Scope
from lsdsl.language.evaluation.spellings import Spellings
from lsdsl.language.messages import placed
from lsdsl.tables import Queries, Table, TableOptions, Workbooks, read_table, read_text, table_from_frame
from lsdsl.tables.sql.addresses import ADDRESS, variable_in
from lsdsl.tables.sql.errors import QueryError
from lsdsl.tables.sql.statement import Statement


def path_of(folder: Path, text: str) -> Path:
    """In a model's string two backslashes are one, which leaves a network path pointing at the local disk."""
    path = folder / text
    if re.match(r"\\[^\\/]+[\\/]", text) and not os.path.exists(path):
        advice = f'for a network share write "/{text.replace(chr(92), "/")}", or start with four backslashes'
        raise refusal(f"cannot find the file {text}", help=advice, notes=["in a string, two backslashes stand for one"])
    return path


class Request(NamedTuple):
    """What a `table` statement asks for."""

    name: str
    folder: Path
    text: str  # a path from the folder, or `$VARIABLE`
    sheet: str | None
    options: TableOptions
    position: Position


class Files:
    def __init__(self, replacements: Mapping[str, object], queries: Queries | None = None) -> None:
        self.paths: dict[Path, None] = {}
        self.replacements = replacements
        self._queries = queries or Queries()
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

    def table(self, request: Request, scope: Scope, query_position: Position) -> Table:
        name, folder, text, sheet, options, position = request
        if name in self.replacements:
            given = self.replacements[name]
            return self._kept(
                name, position, lambda: given if isinstance(given, Table) else table_from_frame(given, name, options)
            )
        if ADDRESS.match(text) and (options.query is not None or not os.path.exists(folder / text)):
            raise address_refused(position)
        if options.query is not None:
            return self._queried(request, bound_statement(options.query, scope, query_position), query_position)
        path = path_of(folder, text)
        if variable_in(text) and not os.path.exists(path):
            advice = 'say what to read with a table option such as { query = "select * from orders" }'
            raise refusal(f"the database at {text} needs a query", position, advice)
        self.paths[path] = None
        return self._kept((path, sheet, options), position, lambda: read_table(path, sheet, options, self._workbooks))

    def _queried(self, request: Request, statement: Statement, query_position: Position) -> Table:
        name, folder, text, sheet, options, position = request
        if sheet is not None:
            raise refusal("a database has no sheets", position, f'remove sheet "{sheet}"')

        def read() -> Table:
            variable = variable_in(text)
            database = self._queries.locate(variable) if variable else path_of(folder, text)
            if isinstance(database, Path):
                self.paths[database] = None
            try:
                records = self._queries.records(database, statement, options.empty)
            except QueryError as error:
                raise placed(error, query_position) from None
            return records.table(f"the query `{name}` on {database}", options)

        return self._kept((folder, text, repr(statement), options), position, read)

    def _kept(self, key: object, position: Position, read: Callable[[], Table]) -> Table:
        if key not in self._tables:
            try:
                self._tables[key] = read(), position
            except ModelError as error:
                self._tables[key] = placed(error, position), position
        if isinstance(table := self._tables[key][0], ModelError):
            raise ModelError(*table.diagnostics)
        return table

    def tables(self) -> dict[Table, Position]:
        return {table: position for table, position in self._tables.values() if isinstance(table, Table)}

    def warnings(self, spellings: Spellings | None) -> list[Diagnostic]:
        return self._text_warnings + [
            replace(each, position=position)
            for table, position in self.tables().items()
            for each in (*(spellings.notes(table) if spellings else ()), *table.warnings())
        ]
