"""Errors and warnings, with their place in a model or a table."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

SHOWN_WIDTH = 120


@dataclass(frozen=True, slots=True)
class Source:
    name: str
    text: str = field(repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class Position:
    """A stretch of one line. Lines and columns count from 1."""

    source: Source
    line: int
    column: int
    length: int = 1

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


@dataclass(frozen=True, slots=True)
class Diagnostic:
    message: str
    position: Position | None = None
    help: str = ""
    notes: tuple[str, ...] = ()  # further places, such as a table's cell or an earlier declaration
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        place = f"{self.position}: " if self.position else ""
        lines = [f"{place}{self.severity}: {self.message}"]
        if self.position:
            lines += _excerpt(self.position)
        lines += [f"  note: {note}" for note in self.notes]
        if self.help:
            lines.append(f"  help: {self.help}")
        return "\n".join(printable(line) for line in lines)


class ModelError(Exception):
    """Bad input: a model, table, plan or option that the user has to mend."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


def refusal(message: str, position: Position | None = None, help: str = "", notes: Iterable[str] = ()) -> ModelError:
    return ModelError(Diagnostic(message, position, help, tuple(notes)))


def warning(message: str, position: Position | None = None, help: str = "", notes: Iterable[str] = ()) -> Diagnostic:
    return Diagnostic(message, position, help, tuple(notes), "warning")


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A suggestion for a misspelt word, or nothing when no choice is near."""
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f"did you mean `{folded[near[0]]}`?" if near else ""


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(" " if unicodedata.category(character) in ("Cc", "Cs") else character for character in text)


def _excerpt(position: Position) -> list[str]:
    lines = position.source.text.split("\n")
    if not 1 <= position.line <= len(lines):
        return []
    text, start = lines[position.line - 1].rstrip(), position.column - 1
    if start > SHOWN_WIDTH - 20:
        text, start = "…" + text[start - 60 :], 61
    if len(text) > SHOWN_WIDTH:
        text = text[:SHOWN_WIDTH] + "…"
    caret = " " * _width(text[:start].ljust(start)) + "^" * max(1, _width(text[start : start + position.length]))
    return [f"  {position.line} | {text}", f"  {' ' * len(str(position.line))} | {caret}"]


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
