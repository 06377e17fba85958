"""Keeps each result as it arrives, under a key that changes with whatever could change the result."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import io
import os
import pickle
from pathlib import Path

import msgspec

import lsdsl
from lsdsl.diagnostics import Source, refusal
from lsdsl.outputs.files import writing
from lsdsl.plant.model import Plant
from lsdsl.solving.settings import Settings
from lsdsl.sweep.cases import Case
from lsdsl.sweep.results import Result

HEADER = b'{"lsdsl_sweep":1}\n'


class Entry(msgspec.Struct):
    key: str
    values: dict[str, object]
    result: Result


def key_of(case: Case, plant: Plant, settings: Settings) -> str:
    """The plant stands for the model and its tables, just as they were read."""
    text_digest = functools.cache(lambda text: hashlib.sha256(text.encode(errors="replace")).hexdigest())
    content = io.BytesIO()
    pickler = pickle.Pickler(content, protocol=4)
    pickler.fast = True  # by value alone, whichever objects happen to be shared
    pickler.dispatch_table = {Source: lambda source: (str, (text_digest(source.text),))}
    pickler.dump((lsdsl.__version__, sorted(case.values.items()), plant, settings))
    return hashlib.sha256(content.getbuffer()).hexdigest()


class Journal:
    """A line of JSON for each result. The file only grows, so a kill can spoil no more than its last line."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.results: dict[str, Result] = {}
        with writing(path):
            content = path.read_bytes() if path.is_file() else b""
        if not (content.startswith(HEADER) or HEADER.startswith(content)):
            raise refusal(f"{path} is not the journal of a sweep", help="name another file with --journal")
        self._lead = HEADER[len(content) :] or b"\n" * (not content.endswith(b"\n"))
        for line in content.splitlines()[1:]:
            with contextlib.suppress(msgspec.DecodeError, UnicodeError):
                entry = msgspec.json.decode(line, type=Entry)
                self.results[entry.key] = entry.result

    def add(self, key: str, values: dict[str, object], result: Result) -> None:
        with writing(self.path), open(self.path, "ab") as file:
            file.write(self._lead + msgspec.json.encode(Entry(key, values, result)) + b"\n")
            file.flush()
            if self.path.is_file():
                os.fsync(file.fileno())
        self._lead = b""
