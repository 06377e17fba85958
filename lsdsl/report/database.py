"""Result tables as a SQLite file."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from datetime import date
from pathlib import Path

import numpy as np

from lsdsl.diagnostics import printable, refusal
from lsdsl.plan.table import Kind, ResultTable, Value
from lsdsl_backends.files import atomic_write

# SQLite keeps a program's mark in the file's header. It tells our results from somebody's data.
MARK, MARK_AT = b"lsdl", slice(68, 72)
TYPES: dict[Kind, str] = {"text": "TEXT", "period": "INTEGER", "count": "INTEGER", "date": "DATE"}


def check_replaceable(path: Path) -> None:
    """The file is replaced whole, which must not happen to someone who expects tables to be added to a database."""
    if path.is_file():
        with path.open("rb") as file:
            header = file.read(100)
        if header and header[MARK_AT] != MARK:
            message = f"the output {path} would replace a database that lsdsl did not write"
            raise refusal(message, help="choose another name, or delete the file first")
    for suffix in ("-wal", "-journal"):  # SQLite would apply the old file's log to the new one
        log = Path(f"{path.resolve()}{suffix}")
        if log.exists() and (suffix == "-wal" or log.stat().st_size):
            advice = f"close it there; if no program has it open, delete {log.name}"
            raise refusal(f"cannot write {path}: another program is using it", help=advice)


def write_database(tables: Iterable[ResultTable], path: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="lsdsl-") as folder:
        draft = Path(folder, "draft")
        try:
            with closing(sqlite3.connect(draft)) as database:
                database.execute(f"PRAGMA application_id = {int.from_bytes(MARK)}")
                database.execute("PRAGMA synchronous = OFF")
                for table in tables:
                    _add(database, table)
                database.commit()
        except sqlite3.OperationalError as error:
            raise refusal(f"cannot write {path}: {error}") from None
        check_replaceable(path)
        with draft.open("rb") as content, atomic_write(path) as file:
            shutil.copyfileobj(content, file)


def _add(database: sqlite3.Connection, table: ResultTable) -> None:
    columns = list(zip(*table.rows, strict=True)) or [() for _ in table.columns]
    declared = ", ".join(
        f"{_quoted(name)} {_type(kind, cells)}"
        for name, kind, cells in zip(_distinct(table.columns), table.columns.values(), columns, strict=True)
    )
    database.execute(f"CREATE TABLE {_quoted(table.name)} ({declared})")
    rows = zip(*(map(_cell, cells) for cells in columns), strict=True)
    database.executemany(f"INSERT INTO {_quoted(table.name)} VALUES ({', '.join('?' * len(columns))})", rows)


def _type(kind: Kind, cells: Sequence[Value]) -> str:
    """SQLite converts cells to their column's type, so one that mixes texts and numbers gets none."""
    fitting = all(isinstance(cell, str) == (kind == "text") for cell in cells if cell is not None)
    return TYPES.get(kind, "REAL") if fitting else ""


def _cell(value: Value) -> object:
    if isinstance(value, str):
        return str(value) if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, date):
        return value.isoformat()
    return value.item() if isinstance(value, np.generic) else value


def _distinct(names: Iterable[str]) -> list[str]:
    """SQLite ignores the case of names."""
    taken: dict[str, str] = {}
    for name in map(printable, names):
        while name.lower() in taken:
            name += "_"
        taken[name.lower()] = name
    return list(taken.values())


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
