"""Results go to standard output; errors, warnings and notes go to standard error."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import sys
from collections.abc import Iterable
from typing import IO, Any

from lsdsl.diagnostics import Diagnostic, printable


def show(text: str) -> None:
    _write(sys.stdout, text + "\n")


def show_json(document: Any) -> None:
    """ASCII, so that it reads the same whatever the terminal's encoding. A number that is not finite is null."""
    import json

    import msgspec

    show(json.dumps(json.loads(msgspec.json.encode(document, enc_hook=float))))


def note(text: str) -> None:
    with contextlib.suppress(OSError):
        _write(sys.stderr, printable(text) + "\n")


def warn(diagnostics: Iterable[Diagnostic]) -> None:
    with contextlib.suppress(OSError):
        _write(sys.stderr, "".join(f"{diagnostic}\n\n" for diagnostic in diagnostics))


def show_bytes(data: bytes) -> None:
    """For a file's content, whose encoding and line ends are not the terminal's business."""
    _write(sys.stdout.buffer, data)


def _write(stream: IO[Any] | None, text: str | bytes) -> None:
    """A reader that has gone, as `head` does, is no reason to stop or to change the exit status."""
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:  # as Windows reports it
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def text_width() -> int:
    return shutil.get_terminal_size().columns - 1 if sys.stdout and sys.stdout.isatty() else 100


def reserve_standard_output() -> None:
    """From here on, whatever a solver's library prints by itself goes to standard error."""
    original = sys.__stdout__
    if original is None or sys.stderr is None or sys.stdout is not original:
        return
    if os.name != "posix" and original.isatty():  # a Windows console is known by its descriptor
        return
    original.flush()
    sys.stdout = open(os.dup(1), "w", encoding=original.encoding, errors=original.errors)  # noqa: SIM115
    os.dup2(2, 1)
