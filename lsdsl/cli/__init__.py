"""The `lsdsl` command. Each module here with a `register(app)` adds its commands, and imports the rest on demand."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import time

STARTED = time.monotonic()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        from lsdsl.cli.application import run

        status = run(sys.argv[1:], STARTED)
    except KeyboardInterrupt:
        status = 130
    if any(thread.name.startswith("lsdsl") for thread in threading.enumerate()):
        # A solver that ignores its deadline would keep the process alive, or crash it as Python shuts down.
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError, AttributeError):
                stream.flush()
        os._exit(status)
    sys.exit(status)
