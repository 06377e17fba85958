"""Reading a file that is lines of numbers, and writing numbers into a model."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

from lsdsl.diagnostics import ModelError, Position, Source, printable, refusal
from lsdsl.tables import read_text

NUMBER = re.compile(r"\+?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
LINE_WIDTH = 116


class NumberLines:
    """The lines that are not empty, taken one at a time. Each must hold just the numbers that the format says."""

    def __init__(self, path: str | Path, format_name: str) -> None:
        self._source = Source(str(path), read_text(path))
        self._format_name = format_name
        lines = enumerate(self._source.text.split("\n"), 1)
        self._lines = [(number, line) for number, line in lines if line.strip()]
        self._taken = 0

    def peek(self) -> list[str]:
        """The words of the next line; none at the end of the file."""
        return self._lines[self._taken][1].split() if self._taken < len(self._lines) else []

    def numbers(self, count: int, what: str) -> list[float]:
        words = self.peek()
        if not words:
            raise self.error(f"the file ends before {what}")
        self._taken += 1
        for place, word in enumerate(words):
            if not NUMBER.fullmatch(word) or not math.isfinite(float(word)):
                raise self.error(f"expected a number, at least 0, for {what}", place)
        if len(words) != count:
            raise self.error(f"expected {count} number{'s' * (count != 1)} for {what}, but the line has {len(words)}")
        return [float(word) for word in words]

    def counts(self, count: int, what: str) -> list[int]:
        numbers = self.numbers(count, what)
        for place, number in enumerate(numbers):
            if number < 1 or not number.is_integer():
                raise self.error(f"expected a whole number, at least 1, for {what}", place)
        return [int(number) for number in numbers]

    def finish(self, after: str) -> None:
        """Text may follow the data, but more numbers mean that the declared sizes are wrong."""
        if (words := self.peek()) and all(map(NUMBER.fullmatch, words)):
            raise self.error_ahead(f"there are more numbers after {after}")

    def error_ahead(self, message: str) -> ModelError:
        self._taken += 1
        return self.error(message)

    def error(self, message: str, word: int | None = None) -> ModelError:
        """An error at the line taken last, or at one of its words."""
        number, line = self._lines[self._taken - 1] if self._taken else (1, "")
        start, end = (0, len(line.rstrip())) if word is None else list(re.finditer(r"\S+", line))[word].span()
        position = Position(self._source, number, start + 1, end - start)
        return refusal(message, position, f"check that the file is complete and in the {self._format_name} format")


def written(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def list_property(name: str, numbers: Iterable[float]) -> list[str]:
    """The indented lines of `name = [1, 2, …]`."""
    values = ", ".join(map(written, numbers))
    if len(line := f"  {name} = [{values}]") <= LINE_WIDTH:
        return [line]
    return [f"  {name} = [", *textwrap.wrap(values, LINE_WIDTH, initial_indent="    ", subsequent_indent="    "), "  ]"]


def file_name(path: str | Path) -> str:
    """The name on one line, so that it stays within a comment."""
    return " ".join(printable(Path(path).name).split())
