"""Writing a program as an MPS or LP file that every solver reads alike."""

from __future__ import annotations

import gzip
import os
from collections.abc import Iterator
from pathlib import Path

from lsdsl_backends.export.lp import lp_text
from lsdsl_backends.export.mps import mps_text
from lsdsl_backends.export.portable import ExportError
from lsdsl_backends.files import atomic_write
from lsdsl_backends.program import Program

__all__ = ["SUFFIXES", "ExportError", "write_program"]

SUFFIXES = (".mps", ".lp", ".mps.gz", ".lp.gz")


def write_program(program: Program, path: str | os.PathLike[str]) -> None:
    """The end of the file's name chooses the format. Raises ExportError or OSError, and then changes nothing."""
    name = Path(path).name.lower()
    if not name.endswith(SUFFIXES):
        raise ExportError(f"cannot tell the format of {Path(path).name!r}: end its name with {', '.join(SUFFIXES)}")
    text: Iterator[bytes] = (lp_text if name.removesuffix(".gz").endswith(".lp") else mps_text)(program)
    with atomic_write(path, durable=False) as file:
        if name.endswith(".gz"):
            with gzip.GzipFile(filename="", mode="wb", compresslevel=2, fileobj=file, mtime=0) as packed:
                packed.writelines(text)
        else:
            file.writelines(text)
