"""Compiles the kernels once for each installation. This module does not import Numba, which is slow to load."""

from __future__ import annotations

import importlib.util
import os
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from lsdsl.cache import writable_cache_folder

STAMP = "complete"


@cache
def kernel_folder() -> Path | None:
    """Numba overlooks changes to a function's callees in other files, so any change gets a new folder."""
    numba = importlib.util.find_spec("numba")
    if numba is None or numba.origin is None:
        return None
    sources = [Path(numba.origin), *sorted(Path(__file__).with_name("kernels").glob("*.py"))]
    state = repr([(str(source), source.stat().st_mtime_ns) for source in sources])
    return writable_cache_folder(f"kernels-{zlib.crc32(state.encode()):08x}-{sys.implementation.cache_tag}")


def prepared() -> bool:
    folder = kernel_folder()
    return folder is not None and (folder / STAMP).exists()


@contextmanager
def preparing() -> Iterator[Callable[[], bool]]:
    """Compiles in another process, and gives a test of whether that has ended. An early end keeps what is done."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.compiler"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    with process:
        try:
            yield lambda: process.poll() is not None
        finally:
            process.kill()
