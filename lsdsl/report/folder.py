"""Result tables as CSV files."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from lsdsl.diagnostics import printable
from lsdsl.plan.table import ResultTable, Value
from lsdsl_backends.files import atomic_write

# Lists the tables in a folder, so that the next run can remove those it does not write, and nobody else's files.
CONTENTS = ".lsdsl-tables"


def write_folder(tables: Iterable[ResultTable], folder: str | Path) -> None:
    folder, tables = Path(folder), list(tables)
    folder.mkdir(parents=True, exist_ok=True)
    contents = folder / CONTENTS
    earlier = contents.read_text(encoding="ascii", errors="replace").split() if contents.is_file() else []
    names = [table.name for table in tables]
    for table in tables:
        write_csv(table, folder / f"{table.name}.csv")
    for name in earlier:
        if name not in names and re.fullmatch(r"\w+", name):
            (folder / f"{name}.csv").unlink(missing_ok=True)
    with atomic_write(contents) as file:
        file.write("\n".join(names).encode())


def write_csv(table: ResultTable, path: str | Path) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, table.columns))
    writer.writerows(map(_cell, row) for row in table.rows)
    content = text.getvalue()
    with atomic_write(path) as file:
        # Excel needs the byte-order mark to read UTF-8, and some other readers trip on it.
        file.write(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _cell(value: Value) -> Value:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else float(value)
    return _inert(value) if isinstance(value, str) else value


@lru_cache(maxsize=4096)
def _inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
