"""Dealings with the operating system whose obvious form hangs on Windows."""

from __future__ import annotations

import os
from pathlib import Path
from typing import BinaryIO


def take_standard_input() -> BinaryIO:
    """Moves standard input to a descriptor of its own, for a thread that will wait on it.

    On Windows, libraries such as SciPy's BLAS inspect standard input as they load, and wait behind any read of it.
    """
    taken = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return taken


def probe_folder(folder: Path) -> None:
    """Raises OSError unless a file can be made there.

    On Windows `os.access` overlooks a folder's access list, and `tempfile`, which trusts it, tries 2**31 names.
    """
    path = folder / f".lsdsl-{os.urandom(6).hex()}.tmp"
    path.touch(exist_ok=False)
    path.unlink()
