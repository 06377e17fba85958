"""Writes a comparison as JSON, CSV, a workbook, a SQLite file or a page."""

from __future__ import annotations

from pathlib import Path

import msgspec

from lsdsl.diagnostics import refusal
from lsdsl.outputs.files import kind_of, writing
from lsdsl.report.folder import write_csv
from lsdsl.sweep.comparison import Comparison
from lsdsl_backends.files import atomic_write

KINDS = (".json", ".csv", ".xlsx", ".html", ".sqlite")


def output_path(name: str) -> Path:
    if kind_of(Path(name)) not in KINDS or name.endswith("/"):
        raise refusal(f"cannot tell what to write to `{name}`", help=f"end the name with one of {', '.join(KINDS)}")
    return Path(name)


def write_comparison(comparison: Comparison, path: Path) -> None:
    kind = kind_of(path)
    with writing(path):
        if kind == ".csv":
            write_csv(comparison.table(), path)
        elif kind == ".xlsx":
            from lsdsl.report.workbook import write_tables

            write_tables([comparison.table()], path)
        elif kind == ".sqlite":
            from lsdsl.report.database import write_database

            write_database([comparison.table()], path)
        else:
            from lsdsl.sweep.page import page_of

            content = (
                page_of(comparison).encode() if kind == ".html" else msgspec.json.encode(comparison.document()) + b"\n"
            )
            with atomic_write(path) as file:
                file.write(content)
