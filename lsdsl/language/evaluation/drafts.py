"""Blocks as the statements leave them: evaluated, and not yet checked against each other."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from lsdsl.diagnostics import Position
from lsdsl.language.evaluation.values import Value, number_text
from lsdsl.language.syntax import nodes
from lsdsl.tables import Cell, Row


class Trail(NamedTuple):
    """The loop variables in force, innermost first."""

    name: str
    value: Value
    outer: Trail | None


class Draft:
    __slots__ = ("children", "failed", "kind", "names", "node", "positions", "trail", "values")

    def __init__(self, node: nodes.Block, names: Mapping[str, str], trail: Trail | None) -> None:
        self.node, self.kind, self.names, self.trail = node, node.kind, names, trail
        self.values: dict[str, Any] = {}
        self.positions: dict[str, Position] = {}
        self.children: list[Draft] = []
        self.failed = False  # an error in it has been reported

    @property
    def name(self) -> str:
        return self.names[self.kind]

    @property
    def position(self) -> Position:
        return self.node.position

    @property
    def title(self) -> str:
        """The head of the block as a model would spell it, such as `make cola on filler`."""
        return " ".join(f"{word} {name}" for word, name in self.names.items()) or self.kind

    def place_of(self, word: str) -> Position:
        """Where the name after a word of the head stands."""
        return self.node.names[word].position

    def parts(self, kind: str) -> list[Draft]:
        return [child for child in self.children if child.kind == kind]


def unwound(trail: Trail | None) -> list[Trail]:
    """Each loop variable, outermost first."""
    steps = []
    while trail:
        steps.append(trail)
        trail = trail.outer
    return steps[::-1]


def trail_notes(trail: Trail | None) -> list[str]:
    return [note for step in unwound(trail) for note in loop_note(step.name, step.value)]


def loop_note(name: str, value: Value) -> list[str]:
    if isinstance(value, Row | Cell):
        return [f"where `{name}` is {value.place}"]
    if isinstance(value, float | str):
        return [f"where `{name}` is {value[:60] if isinstance(value, str) else number_text(value)}"]
    return []
