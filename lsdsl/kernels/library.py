"""A package of kernels, and its place in the cache. This module does not import Numba, which is slow to load."""

from __future__ import annotations

import importlib
import importlib.util
import os
import subprocess
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lsdsl.cache import writable_cache_folder

STAMP = "complete"
ROOT = Path(__file__).parents[2]


class Library(NamedTuple):
    package: str  # holds `kernels/`, and `warm_up.py`, which calls each kernel once
    seconds: float  # that compiling takes, roughly
    depends_on: tuple[str, ...] = ()  # other modules whose types or constants the kernels hold

    @property
    def folder(self) -> Path | None:
        return _folder(self)

    def ready(self) -> bool:
        return self.folder is not None and (self.folder / STAMP).exists()

    def compile(self) -> None:
        """In this process."""
        if not self.ready():
            importlib.import_module(f"{self.package}.warm_up").warm_up()
            if self.folder is not None:
                (self.folder / STAMP).touch()

    def wait(self, should_stop: Callable[[], bool]) -> bool:
        """Has another process compile, and says whether to go on. What it leaves undone is compiled on first use."""
        if self.folder is not None and not self.ready():
            with suppress(OSError), self.compiling() as process:
                while process.poll() is None and not should_stop():
                    time.sleep(0.05)
        return not should_stop()

    @contextmanager
    def compiling(self) -> Iterator[subprocess.Popen[bytes]]:
        """In another process. An early end keeps what is done."""
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.compiler", self.package],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        with process:
            try:
                yield process
            finally:
                process.kill()


LOCAL_SEARCH = Library("lsdsl.search.local", 20.0, ("lsdsl.search.records",))
PATHS = Library("lsdsl.bounds.paths", 13.0)
FLIPS = Library("lsdsl.search.flips", 12.0)
ROUTES = Library("lsdsl.bounds.routes", 8.0)
CAMPAIGNS = Library("lsdsl.bounds.campaigns", 4.0, ("lsdsl.bounds.campaigns.records",))
LAGRANGIAN = Library("lsdsl.bounds.lagrangian", 6.0)
LIBRARIES = {library.package: library for library in (LOCAL_SEARCH, PATHS, CAMPAIGNS, FLIPS, ROUTES, LAGRANGIAN)}


@cache
def _folder(library: Library) -> Path | None:
    """Numba overlooks changes to a function's callees in other files, so any change gets a new folder."""
    numba = importlib.util.find_spec("numba")
    if numba is None or numba.origin is None:
        return None
    sources = [Path(numba.origin), *sorted(ROOT.joinpath(*library.package.split("."), "kernels").glob("*.py"))]
    sources += [ROOT.joinpath(*name.split(".")).with_suffix(".py") for name in library.depends_on]
    state = repr([(str(source), source.stat().st_mtime_ns) for source in sources])
    return writable_cache_folder(f"kernels-{zlib.crc32(state.encode()):08x}-{sys.implementation.cache_tag}")
