"""Collects the errors and warnings of one load, without the repeats that loops would bring."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from lsdsl.diagnostics import Diagnostic, ModelError, Position
from lsdsl.language import limits

PER_PLACE = 3
PATIENCE = 20_000  # errors, repeats included, after which nothing new is likely


class Messages:
    def __init__(self) -> None:
        self._found: dict[tuple[str, Position | None], dict[str, Diagnostic]] = {}
        self._unabridged: set[Position | None] = {None}
        self.errors = 0

    def add(self, diagnostic: Diagnostic, notes: Iterable[str] = (), every: bool = False) -> None:
        """Only the first few messages at one place are shown, unless `every` one matters."""
        if every:
            self._unabridged.add(diagnostic.position)
        here = self._found.setdefault((diagnostic.severity, diagnostic.position), {})
        if diagnostic.message not in here:
            here[diagnostic.message] = replace(diagnostic, notes=(*diagnostic.notes, *notes))
        if diagnostic.severity == "error":
            self.errors += 1
            if self.errors > PATIENCE:
                raise limits.FatalError

    def add_last(self, error: ModelError) -> None:
        """The error that ended the load."""
        for diagnostic in error.diagnostics:
            self._found.setdefault(("error", diagnostic.position), {}).setdefault(diagnostic.message, diagnostic)

    def is_full(self, position: Position) -> bool:
        """Whether another error here would only be counted, so that a suggestion is not worth its time."""
        return len(self._found.get(("error", position), ())) >= PER_PLACE or len(self._found) > 5 * limits.MESSAGES

    def failure(self) -> ModelError:
        errors = self._listed("error")
        if (more := len(errors) - limits.MESSAGES) > 0:
            errors[limits.MESSAGES :] = [Diagnostic(f"{more:,} more not shown")]
        return ModelError(*errors)

    def warnings(self) -> tuple[Diagnostic, ...]:
        return tuple(self._listed("warning"))

    def _listed(self, severity: str) -> list[Diagnostic]:
        listed = []
        for (kind, position), here in self._found.items():
            if kind == severity:
                shown = list(here.values())[: None if position in self._unabridged else PER_PLACE]
                if more := len(here) - len(shown):
                    shown[-1] = replace(shown[-1], notes=(*shown[-1].notes, f"and {more:,} more in this place"))
                listed += shown
        files = list(dict.fromkeys(found.position.source for found in listed if found.position))
        return sorted(listed, key=lambda found: (files.index(p.source), p.line) if (p := found.position) else (-1, 0))


def placed(error: ModelError, position: Position, notes: Iterable[str] = ()) -> ModelError:
    """The error, with a position if it has none, and with further notes."""
    return type(error)(
        *(replace(each, position=each.position or position, notes=(*each.notes, *notes)) for each in error.diagnostics)
    )
