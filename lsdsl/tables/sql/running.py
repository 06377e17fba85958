"""Runs one query in a read-only transaction, on a connection of its own."""

from __future__ import annotations

import math
import re
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sqlalchemy import Connection, NullPool, bindparam, create_engine, text
from sqlalchemy.exc import NoSuchModuleError

from lsdsl.diagnostics import Diagnostic, ModelError, did_you_mean, refusal
from lsdsl.tables.grid import Coder
from lsdsl.tables.records import MOST_CELLS, Records, plain
from lsdsl.tables.sql.addresses import FORM, Server
from lsdsl.tables.sql.errors import QueryError, Unreachable, skipped
from lsdsl.tables.sql.statement import Statement

CONNECT_SECONDS, LOCK_SECONDS = 10, 5.0
BATCH_ROWS = 10_000
HAVE_READ_ONLY = ("postgresql", "mysql", "mariadb", "oracle")
WRITES = re.compile(r"read-?only|data-modifying|cursor cannot specify into|into is not allowed", re.IGNORECASE)
ONLY_READS = "a table's query can only read, and nothing was changed"


def query_file(path: Path, statement: Statement, empty: tuple[str, ...], seconds: float = math.inf) -> Records:
    deadline = time.monotonic() + seconds
    try:
        with closing(sqlite3.connect(_uri(path), min(seconds, LOCK_SECONDS), uri=True)) as database:
            database.execute("pragma query_only = on")
            tables = [name for (name,) in database.execute("select name from sqlite_master where type <> 'index'")]
            # This also gives Python its turn to notice Ctrl-C.
            database.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
            with create_engine("sqlite://", creator=lambda: database, poolclass=NullPool).connect() as connection:
                return _fetched(connection, statement, empty)
    except ModelError:
        raise
    except Exception as error:
        cause = getattr(error, "orig", None) or error
    code = getattr(cause, "sqlite_errorname", "")
    if code == "SQLITE_INTERRUPT":
        raise skipped("the query takes too long") if time.monotonic() > deadline else KeyboardInterrupt
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        raise Unreachable(Diagnostic(f"{path} is locked", help="try again when the program that writes to it is done"))
    if code == "SQLITE_NOTADB":
        advice = "remove `query` to read a text file, workbook or Parquet file"
        raise refusal(f"{path} is not a SQLite database, or is encrypted", help=advice)
    if code.startswith(("SQLITE_CANTOPEN", "SQLITE_CORRUPT", "SQLITE_IOERR", "SQLITE_READONLY_")):
        raise refusal(f"cannot read {path}: {cause}")
    advice = ONLY_READS if WRITES.search(str(cause)) else ""
    if missing := re.fullmatch("no such table: (.*)", str(cause)):
        advice = did_you_mean(missing[1], tables) or f"its tables are {', '.join(tables[:30]) or 'none'}"
    raise QueryError(Diagnostic(f"the query on {path} failed: {cause}", help=advice))


def query_server(server: Server, statement: Statement, empty: tuple[str, ...]) -> Records:
    """A driver's exception may hold the password, so ours is raised outside the handler, where it is not chained."""
    connected = False
    try:
        with _connect(server) as connection:  # closing it rolls back
            _forbid_writes(connection)
            connected = True
            return _fetched(connection, statement, empty)
    except ModelError as error:
        failure = type(error)(*error.diagnostics)
    except Exception as error:
        failure = _server_failure(server, error, connected)
    raise failure


def _connect(server: Server) -> Connection:
    url = server.url()
    settings: dict[str, Any] = {}
    if url.get_backend_name() == "postgresql":
        settings["isolation_level"] = "READ COMMITTED"  # overrides an `autocommit` in the address
        if url.get_driver_name().startswith("psycopg") and "connect_timeout" not in url.query:
            settings["connect_args"] = {"connect_timeout": CONNECT_SECONDS}
    return create_engine(url, poolclass=NullPool, **settings).connect()


def _forbid_writes(connection: Connection) -> None:
    if connection.dialect.name in HAVE_READ_ONLY:
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")


def _fetched(connection: Connection, statement: Statement, empty: tuple[str, ...]) -> Records:
    if connection.dialect.name == "postgresql":
        statement = statement.with_empty_arrays()
    lists: list[Any] = [bindparam(key, expanding=True) for key, value in statement.values if isinstance(value, tuple)]
    query = text(statement.sql).bindparams(*lists).execution_options(stream_results=True)
    with connection.execute(query, dict(statement.values)) as result:
        headers = list(result.keys())
        coders, cells = [Coder() for _ in headers], 0
        for rows in result.partitions(BATCH_ROWS):
            if (cells := cells + len(rows) * len(headers)) > MOST_CELLS:
                message = f"the query gives more than {MOST_CELLS:,} cells"
                raise QueryError(Diagnostic(message, help="select only what the model needs"))
            for coder, column in zip(coders, zip(*rows, strict=True), strict=True):
                coder.add(plain(column))
    return Records(headers, [coder.finish(empty) for coder in coders])


def _server_failure(server: Server, error: Exception, connected: bool) -> ModelError:
    if isinstance(error, ImportError) and not connected:
        advice = f"install the driver that provides `{error.name}`, or name another in the address"
        if server.url().drivername == "postgresql+psycopg":
            advice = 'run `pip install "psycopg[binary]"`, or install lsdsl with its extra `postgresql`'
        return Unreachable(Diagnostic(f"the database at {server} needs a driver that is not installed", help=advice))
    if isinstance(error, NoSuchModuleError):
        message = f"SQLAlchemy does not know the kind of database `{server.url().drivername}` in {server}"
        return Unreachable(Diagnostic(message, help=f"write the address like {FORM}, or install that dialect"))
    reason, *rest = server.censored(str(getattr(error, "orig", None) or error)).strip().splitlines() or [""]
    if not connected:
        advice = f"check the address in {server.variable}, and that the server is running"
        return Unreachable(Diagnostic(f"cannot connect to the database at {server}: {reason}", help=advice))
    # The other lines quote the statement as the driver rewrote it.
    notes = tuple(line.partition(":")[2].strip() for line in rest if line.startswith(("DETAIL:", "HINT:")))
    advice = ONLY_READS if WRITES.search(reason) else ""
    return QueryError(Diagnostic(f"the query on {server} failed: {reason}", help=advice, notes=notes))


def _uri(path: Path) -> str:
    """With an empty host, which a Windows network path needs too."""
    absolute = path.absolute().as_posix()
    return f"file://{'' if absolute.startswith('/') else '/'}{quote(absolute, '/:', errors='surrogateescape')}?mode=ro"
