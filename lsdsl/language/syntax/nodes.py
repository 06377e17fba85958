"""The syntax tree. Nodes compare by identity."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from lsdsl.diagnostics import Position, Source


class Node:
    """Fields are given in the order of their annotations. Thirty dataclasses would slow every start-up."""

    position: Position

    def __init__(self, position: Position, *fields: object) -> None:
        self.position = position
        for name, value in zip(type(self).__annotations__, fields, strict=True):
            setattr(self, name, value)  # `__dict__` would make a dictionary for each node


class Expression(Node):
    pass


class Literal(Expression):
    value: float | str | list[float]


class Identifier(Expression):
    name: str


class Field(Expression):
    row: Expression
    column: str


class Index(Expression):
    target: Expression
    subscripts: tuple[Expression, ...]


class Filter(Expression):
    """`column = value`, which stands only among subscripts."""

    column: str
    value: Expression


class Call(Expression):
    function: str
    arguments: tuple[Expression, ...]


class List(Expression):
    elements: tuple[Expression, ...]


class Binding(Node):
    """`name in values if condition`."""

    name: str
    values: Expression
    conditions: tuple[Expression, ...]


class Generator(Expression):
    element: Expression
    bindings: tuple[Binding, ...]


class Range(Expression):
    first: Expression
    last: Expression


class Located(Expression):
    item: Expression
    site: Expression


class Unary(Expression):
    operator: str
    operand: Expression


class Arithmetic(Expression):
    """A whole chain such as `a + b - c`, so that a long sum is not a deep tree."""

    operands: tuple[Expression, ...]
    operators: tuple[str, ...]


class Comparison(Expression):
    operands: tuple[Expression, ...]
    operators: tuple[str, ...]


class Logic(Expression):
    operator: str
    operands: tuple[Expression, ...]


class Conditional(Expression):
    then: Expression
    condition: Expression
    otherwise: Expression


class Wildcard(Expression):
    """The `*` of a changeover."""


class Statement(Node):
    pass


Body = tuple[Statement, ...]


class Horizon(Statement):
    length: Expression
    unit: str | None
    start: Expression | None


class Param(Statement):
    name: str
    value: Expression


class Table(Statement):
    name: str
    path: Expression
    sheet: Expression | None
    body: Body


class Include(Statement):
    path: Expression


class Loop(Statement):
    binding: Binding
    body: Body


class Branch(Statement):
    cases: tuple[tuple[Expression, Body], ...]
    otherwise: Body


class Block(Statement):
    """`names` is keyed by the word before each name: the block's own kind, `on`, `as`, `from` or `->`."""

    kind: str
    names: dict[str, Expression]
    body: Body


class Property(Statement):
    name: str
    value: Expression


class Done(Statement):
    resource: Expression
    value: Expression


class Var(Statement):
    name: str
    bindings: tuple[Binding, ...]
    domain: str


class Constraint(Statement):
    name: Expression
    bindings: tuple[Binding, ...]
    relation: Expression


class Cost(Statement):
    name: Expression
    value: Expression


class Choice(Statement):
    """`priorities` or `decide_now`, with its list."""

    kind: str
    value: Expression


def walk(node: object) -> Iterator[Node]:
    """Every node in and under a node or a body, in the order of the text."""
    pending = [node]
    while pending:
        current = pending.pop()
        if isinstance(current, Node):
            yield current
            current = vars(current)
        if isinstance(current, dict):
            pending += reversed(current.values())
        elif isinstance(current, tuple):
            pending += reversed(current)


def span(first: Position, last: Position) -> Position:
    """From the start of one position to the end of another, or just the first when they are on different lines."""
    length = last.column + last.length - first.column if last.line == first.line else first.length
    return Position(first.source, first.line, first.column, length)


class Token(NamedTuple):
    type: str  # a terminal of the grammar; NAME for every word, STRAY for a character that fits none
    text: str
    source: Source
    line: int
    column: int

    @property
    def position(self) -> Position:
        _, text, source, line, column = self
        return Position(source, line, column, (text.index("\n") if "\n" in text else len(text)) or 1)
