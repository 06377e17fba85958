"""The `lsdsl` command. Each module here with a `register(app)` adds its commands, and imports the rest on demand."""

from __future__ import annotations

import contextlib
import gc
import os
import sys
import threading
import time

from lsdsl.cli.startup import tune_process

STARTED = time.monotonic()


def main() -> None:
    tune_process()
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
    gc.freeze()  # spares Python a last search for garbage
    sys.exit(status)
