"""Remembers what queries gave, so that loading a model again need not ask the database again."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Hashable
from contextlib import suppress
from importlib import import_module

from lsdsl.diagnostics import ModelError
from lsdsl.tables.records import Records, require
from lsdsl.tables.sql.addresses import Database, Server, database_in
from lsdsl.tables.sql.errors import Unreachable, skipped
from lsdsl.tables.sql.statement import Statement
from lsdsl.tables.text import read_bytes

KEPT_CELLS, LEAST_CELLS = 20_000_000, 1000


class Queries:
    """Runs each query once. A database that could not be reached is not tried again, which could lock an account."""

    seconds = math.inf  # for one query on a file

    def __init__(self) -> None:
        self._answers: dict[Hashable, Records | ModelError] = {}  # the last used comes last
        self._unreachable: dict[Database, ModelError] = {}
        self._cells = 0

    def locate(self, variable: str) -> Database:
        return database_in(variable)

    def records(self, database: Database, statement: Statement, empty: tuple[str, ...]) -> Records:
        key = self._version(database), repr(statement), empty  # by `repr`, since True == 1
        if (answer := self._answers.pop(key, None)) is None:
            self._admit()
            answer = self._unreachable.get(database) or self._answer(database, statement, empty)
            if isinstance(answer, Unreachable):
                self._unreachable[database] = answer
                raise Unreachable(*answer.diagnostics)
            while self._cells > KEPT_CELLS:
                self._cells -= _size(self._answers.pop(next(iter(self._answers))))
            self._cells += _size(answer)
        self._answers[key] = answer
        if isinstance(answer, ModelError):
            raise type(answer)(*answer.diagnostics)
        return answer

    def _version(self, database: Database) -> Hashable:
        return database

    def _admit(self) -> None:
        require("sqlalchemy", "sql", "a query")

    def _answer(self, database: Database, statement: Statement, empty: tuple[str, ...]) -> Records | ModelError:
        from lsdsl.tables.sql.running import query_file, query_server

        try:
            if isinstance(database, Server):
                return query_server(database, statement, empty)
            if not os.path.isfile(database):
                read_bytes(database)  # says what is wrong
            return query_file(database, statement, empty, self.seconds)
        except ModelError as error:
            return type(error)(*error.diagnostics)


class BriefQueries(Queries):
    """For an editor, where a query is half written most of the time: no server, and a file for a moment only."""

    seconds = 1.0

    def __init__(self) -> None:
        super().__init__()
        self._spent = 0.0

    def begin(self) -> None:
        """Before each load."""
        self._spent = 0.0
        self._unreachable.clear()

    def locate(self, variable: str) -> Database:
        raise skipped("the editor does not connect to servers")

    def _version(self, database: Database) -> Hashable:
        stamps = []
        for suffix in ("", "-wal"):
            with suppress(OSError, ValueError):
                if (status := os.stat(os.path.realpath(str(database)) + suffix)).st_size:
                    stamps.append((status.st_mtime_ns, status.st_size, status.st_ino))
        return database, *stamps

    def _admit(self) -> None:
        super()._admit()
        if self._spent > self.seconds:
            raise skipped("the queries above took too long")

    def _answer(self, database: Database, statement: Statement, empty: tuple[str, ...]) -> Records | ModelError:
        import_module("lsdsl.tables.sql.running")  # loading SQLAlchemy is not the query's time
        started = time.monotonic()
        try:
            return super()._answer(database, statement, empty)
        finally:
            self._spent += time.monotonic() - started


def _size(answer: Records | ModelError) -> int:
    return LEAST_CELLS + (answer.rows * len(answer.columns) if isinstance(answer, Records) else 0)
