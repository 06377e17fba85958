"""Where lsdsl keeps what it has compiled for itself."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from lsdsl.system import probe_folder


def cache_folder() -> Path | None:
    """The cache holds pickles and machine code, so it is used only if nobody else can write to it."""
    try:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(home, "lsdsl")
        if not folder.is_absolute():
            return None
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder


def writable_cache_folder(name: str) -> Path | None:
    """A folder in the cache, for a library that would fail or hang if it could not write there."""
    if (root := cache_folder()) is None:
        return None
    try:
        (root / name).mkdir(exist_ok=True)
        probe_folder(root / name)
    except OSError:
        return None
    return root / name
